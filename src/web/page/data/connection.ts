import type { LiveState } from '../../../report/model.js';

/** The daemon speaks every second. */
const SILENCE_MS = 3500;
const RETRY_MS = 1000;

/**
 * Reports the daemon's state, and undefined as soon as that cannot be trusted. Silence counts, since a frozen
 * daemon or a pulled cable closes nothing.
 */
export function watchStation(report: (state: LiveState | undefined) => void): void {
  let events: EventSource | undefined;
  let timer: number | undefined;
  const after = (delayMs: number, action: () => void): void => {
    clearTimeout(timer);
    timer = window.setTimeout(action, delayMs);
  };
  const drop = (): void => {
    events?.close();
    report(undefined);
    after(RETRY_MS, connect);
  };
  function connect(): void {
    events?.close();
    // A hidden tab's timers are held back, and its stream would take one of the browser's six connections.
    if (document.hidden) return;
    events = new EventSource('api/events');
    events.onerror = drop;
    events.onmessage = ({ data }: MessageEvent<string>) => {
      after(SILENCE_MS, drop);
      report(JSON.parse(data) as LiveState);
    };
    after(SILENCE_MS, drop);
  }
  document.addEventListener('visibilitychange', () => (document.hidden ? drop() : connect()));
  connect();
}
