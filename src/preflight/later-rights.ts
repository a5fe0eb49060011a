import { spawnSync } from 'node:child_process';
import { closeSync, constants, existsSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Config, User } from '../config/config';
import type { Findings } from '../config/findings';
import { errorCode, reason } from '../core/errors';
import { creationProblem, realPathOf } from '../node/files';
import { CHILD_ENVIRONMENT, HASHER, LOADER, NODE_WORKER, SANDBOXED_WORKER } from '../node/programs';
import type { Disks } from './disks';
import { asAccount } from './privileges';

const STICKY = 0o1000;

/** Says now what the user of DROP_TO_USER will be unable to do, which a reload or a full log would show too late. */
export function checkLaterRights(
  user: User,
  { settings, sources, workers }: Config,
  disks: Disks,
  findings: Findings,
): void {
  const cannot = (what: string, path: string, problem: string): string =>
    `DROP_TO_USER: ${user.name} cannot ${what} ${path} (${problem})`;

  const scripts = [
    ...(workers.isSandboxed ? [] : [NODE_WORKER]),
    ...(sources.some((it) => it.settings.AUTH_FILE) ? [HASHER] : []),
  ];
  const commands = [
    ...(workers.isSandboxed ? [[SANDBOXED_WORKER, 'start']] : []),
    ...scripts.map((path) => [process.execPath, '--check', path]),
  ];
  for (const command of commands) {
    const path = command.findLast((word) => word.startsWith('/'))!;
    const problem = runProblem(command, user);
    const text =
      problem && `${cannot('run', path, problem)}, so no worker would start. Move the program, or install it.`;
    if (text) findings.errors.push({ text, origin: ['DROP_TO_USER'] });
  }

  for (const path of [
    LOADER,
    ...sources.flatMap((it) => [it.file, it.settings.TLS_CERT_FILE, it.settings.TLS_KEY_FILE]),
  ]) {
    const problem = path && asAccount(user, () => readProblem(disks.reachable(path)));
    if (problem)
      findings.warnings.push(
        `${cannot('read', path, problem)}, so a reload will fail. Let that user read it, or restart instead.`,
      );
  }

  const { LOG_FILE } = settings;
  const isRegular = LOG_FILE && (!existsSync(LOG_FILE) || statSync(LOG_FILE).isFile());
  const problem = isRegular && asAccount(user, () => rotationProblem(realPathOf(LOG_FILE), user));
  if (problem) {
    findings.warnings.push(
      `${cannot('write to the folder of', LOG_FILE, problem)}, so it cannot create or rotate LOG_FILE. Give that user the folder.`,
    );
  }
}

function runProblem([program = '', ...args]: string[], { uid, gid }: User): string | undefined {
  const { error, status } = spawnSync(program, args, { uid, gid, cwd: '/', env: CHILD_ENVIRONMENT, stdio: 'ignore' });
  if (error) return errorCode(error);
  return status === 0 ? undefined : 'it cannot be read';
}

function rotationProblem(log: string, { uid }: User): string | undefined {
  const problem = creationProblem(dirname(log));
  if (problem || !existsSync(log)) return problem;
  const folder = statSync(dirname(log));
  const isKept = folder.mode & STICKY && folder.uid !== uid && statSync(log).uid !== uid;
  return isKept ? "the folder is sticky, and the file is another user's" : undefined;
}

function readProblem(path: string): string | undefined {
  try {
    closeSync(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    return undefined;
  } catch (error) {
    return reason(error);
  }
}
