// Loaded before a daemon with --import. Each SIGWINCH steps its time of day: two days back, two ahead, and right again.
const STEPS_MS = [0, -2, 2].map((days) => days * 86_400_000);
const TrueDate = Date;
let steps = 0;
const nowMs = (): number => TrueDate.now() + STEPS_MS[steps % STEPS_MS.length];

globalThis.Date = new Proxy(TrueDate, {
  construct: (target, given: unknown[], subclass) =>
    Reflect.construct(target, given.length > 0 ? given : [nowMs()], subclass) as object,
  get: (target, name) => (name === 'now' ? nowMs : (Reflect.get(target, name) as unknown)),
});
process.on('SIGWINCH', () => console.error(`the clock has stepped ${++steps} times`));
