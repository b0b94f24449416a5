import { execFileSync } from 'node:child_process';

/** The tests run what is in dist/, so it is made afresh for each run. */
export default function compile(project) {
  if (!project.isRootProject()) return;
  const run = () =>
    void execFileSync(process.execPath, ['scripts/compile.js', '--source-maps'], { stdio: 'inherit' });
  run();
  project.onTestsRerun(run);
}
