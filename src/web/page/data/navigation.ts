import { hashOf, parsePlace, type Place } from './place.js';

const FOLLOWING = 'following';

/**
 * Keeps the place and the URL alike. While the page follows the latest job, the URL names that job too, so that a
 * copy of it opens the same one; only this tab's history knows that it follows.
 */
export class Navigation {
  place = this.read();
  private followedId: string | undefined;

  constructor(private readonly onMove: (isArrival: boolean) => void) {
    addEventListener('hashchange', () => this.arrive(this.read()));
    // A link to what the URL already names changes no hash.
    addEventListener('click', ({ target }) => {
      const link = target instanceof Element ? target.closest('a')?.getAttribute('href') : undefined;
      if (link === location.hash) this.arrive(parsePlace(link));
    });
  }

  /** The Back button undoes it. */
  go(place: Place): void {
    history.pushState(null, '');
    this.arrive(place);
  }

  adjust(change: Place): void {
    this.moveTo({ ...this.place, ...change });
  }

  /** Says which job is shown. */
  follow(id: string | undefined): void {
    this.followedId = id;
    this.write();
  }

  private read(): Place {
    const place = parsePlace(location.hash);
    return history.state === FOLLOWING ? { ...place, job: undefined } : place;
  }

  private write(): void {
    const { job } = this.place;
    const hash = hashOf({ ...this.place, job: job ?? this.followedId });
    const state = job === undefined ? FOLLOWING : null;
    if (hash !== location.hash || state !== history.state) history.replaceState(state, '', hash);
  }

  /** The frequency and what is plotted stay as they were, unless they are named. */
  private arrive({
    ghz = this.place.ghz,
    colour = this.place.colour,
    plot = this.place.plot,
    ...named
  }: Place): void {
    this.moveTo({ ...named, ghz, colour, plot }, true);
  }

  private moveTo(place: Place, isArrival = false): void {
    this.place = place;
    this.write();
    this.onMove(isArrival);
  }
}
