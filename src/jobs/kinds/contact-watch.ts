import { tap } from 'rxjs';
import { namesWafer } from '../../contract/label-roles.js';
import {
  inputImpedanceOf,
  wornContactFlags,
  type InputImpedance,
} from '../../extraction/diagnosis/worn-contact.js';
import type { PointStrategy } from '../../measurement/bias-sweep.js';
import { sweepsOn } from '../../pipeline/raw-sweep.js';
import { WORN_CONTACT } from '../../priors/bench.js';

/** Compares each die with the first dies of its wafer, at the same bias point. A restart forgets them. */
export class ContactWatch {
  private wafer = '';
  private readonly earlier = new Map<string, InputImpedance[]>();

  /** The same strategy, which also flags a worn contact. A die whose labels name no wafer is compared with none. */
  watching(strategy: PointStrategy, labels: object, device: string): PointStrategy {
    const ofWafer = Object.entries(labels).filter(([name]) => namesWafer(name));
    if (ofWafer.length === 0) return strategy;
    const wafer = JSON.stringify(ofWafer.sort());
    if (wafer !== this.wafer) this.earlier.clear();
    this.wafer = wafer;
    return (point, index, withoutBias) => {
      const complete = (): void => {
        const [{ network }] = sweepsOn(point.sweeps, 's-parameters').slice(-1);
        const [own, key] = [inputImpedanceOf(network), `${index} ${device}`];
        const others = this.earlier.get(key) ?? [];
        const flags = wornContactFlags(own, others);
        point.flags.push(...flags);
        if (flags.length === 0 && others.length < WORN_CONTACT.amongDies.mostDies)
          this.earlier.set(key, [...others, own]);
      };
      return strategy(point, index, withoutBias).pipe(tap({ complete }));
    };
  }
}
