/** Calls that come while the work runs or rests are served by one more run. */
export function oneAtATime(
  work: () => Promise<void> | void,
  restMs: number,
  onError: (error: unknown) => void,
): () => void {
  let [busy, wanted] = [false, false];
  const run = async (): Promise<void> => {
    busy = true;
    while (wanted) {
      wanted = false;
      await Promise.resolve().then(work).catch(onError);
      await new Promise((resume) => setTimeout(resume, restMs));
    }
    busy = false;
  };
  return () => {
    wanted = true;
    if (!busy) void run();
  };
}
