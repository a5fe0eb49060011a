import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readSync } from 'node:fs';
import type { Identity, WorkerPlan } from '../config/config';
import type { Findings } from '../config/findings';
import type { Settings } from '../config/settings';
import type { Site } from '../config/sites';
import { errorCode, reason } from '../core/errors';
import { KERNEL_LAYERS, type KernelLayer } from '../core/messages';
import { OWN_NODE, SANDBOXED_WORKER } from '../node/programs';

const TRIAL_MS = 5000;

const REMEDIES: Record<KernelLayer, string> = {
  seccomp: 'Run it on a kernel with seccomp filters, and not under an emulator',
  Landlock: 'Use Linux 5.13 or later with "landlock" in its lsm= list, and let any unit or container allow landlock_*',
};

export function planWorkers(settings: Settings, sites: Site[], identity: Identity, findings: Findings): WorkerPlan {
  const refuseIfDemanded = (gap: string): void => {
    const origin = ['WORKER_SANDBOX', 'DROP_PRIVILEGES'];
    if (settings.WORKER_SANDBOX) findings.errors.push({ text: `WORKER_SANDBOX=true cannot be met: ${gap}`, origin });
  };
  const chosen = settings.WORKER_SANDBOX === false ? 'WORKER_SANDBOX=false. Unset it for sandboxed ones.' : undefined;
  const obstacle = chosen ?? whyItCannotRun();
  if (obstacle) {
    refuseIfDemanded(obstacle);
    const summary = `Workers: Node, not confined, because ${obstacle}`;
    return { ...identity, isSandboxed: false, layers: [], summary, fallsShort: !chosen };
  }

  const layers: KernelLayer[] = [];
  const missing: string[] = [];
  for (const layer of KERNEL_LAYERS) {
    const problem = trial(layer);
    if (problem) missing.push(`${layer} is missing (${problem}). ${REMEDIES[layer]}.`);
    else layers.push(layer);
  }
  const fallsShort = missing.length > 0;
  const staysRoot = process.geteuid!() === 0 && !settings.DROP_TO_USER && !identity.account;
  // An obstacle has a message of its own, with the remedy.
  if (staysRoot && !identity.obstacle) missing.push('Root is not dropped, because DROP_PRIVILEGES=false.');
  missing.forEach(refuseIfDemanded);
  if (identity.obstacle) missing.push('Root is not dropped.');

  const inForce = [...(staysRoot ? [] : ['not root']), 'no new privileges', 'bounded memory', ...layers];
  const readsAll = layers.includes('Landlock') && sites.some(({ source }) => !source.settings.USE_CHROOT);
  if (readsAll) missing.push('With USE_CHROOT=false, Landlock lets them read outside the site.');
  return {
    ...identity,
    isSandboxed: true,
    layers,
    summary: [`Workers: sandboxed (${inForce.join(', ')}).`, ...missing].join(' '),
    fallsShort,
  };
}

function whyItCannotRun(): string | undefined {
  const remedy = 'Use a bundle, or install a C compiler and run "npm ci" in a checkout.';
  let problem: string | undefined;
  try {
    // Given a program for another processor, the system would try an emulator, or read it as a shell script.
    problem = machineOf(SANDBOXED_WORKER) === machineOf(OWN_NODE) ? trial('start') : 'it is not for this processor';
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return `the sandboxed worker is not built for ${process.arch}. ${remedy}`;
    problem = reason(error);
  }
  return problem && `${SANDBOXED_WORKER} does not run (${problem}). ${remedy}`;
}

/** From an ELF header: the mark, the word size, the byte order and the processor. */
function machineOf(program: string): string {
  const header = Buffer.alloc(20);
  const fd = openSync(program, 'r');
  try {
    readSync(fd, header);
  } finally {
    closeSync(fd);
  }
  return header.toString('hex', 0, 6) + header.toString('hex', 18);
}

/** Has a worker enter one layer, and gives what went wrong. Each gets its own process, as a refusal may be a kill. */
function trial(layer: KernelLayer | 'start'): string | undefined {
  const options = { cwd: '/', env: {}, encoding: 'utf8', timeout: TRIAL_MS, killSignal: 'SIGKILL' } as const;
  const { error, status, signal, stderr } = spawnSync(SANDBOXED_WORKER, [layer], options);
  if (error) return errorCode(error);
  if (status === 0) return undefined;
  return signal ? `killed by ${signal}` : stderr.trim().replace(/^Error: /, '') || `exit code ${status}`;
}
