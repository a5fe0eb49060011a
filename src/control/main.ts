import { connect } from 'node:net';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { readEnvFile } from '../config/env-file';
import { noFindings } from '../config/findings';
import type { Flags } from '../config/flags';
import { absolute } from '../config/parsers';
import { errorCode, reason, UserError } from '../core/errors';
import { readMainFile } from '../preflight/main-file';
import { formatScreen } from '../status/screen';
import { type Reload, RELOAD_FAILED, type Status } from '../status/status';

/** A reload may have to wait for another, and for disks that do not answer. */
const SILENCE_SECONDS = { status: 5, reload: 150 };

type Command = keyof typeof SILENCE_SECONDS;

/** For --status and --reload. Gives what to tell the user. */
export async function control(
  command: Command,
  flags: Flags,
  environment: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): Promise<string> {
  const answer = await askAny(socketsFor(flags, environment), command);
  if (command === 'status') return formatScreen(answer as Status, Date.now());
  const { problems, warnings } = answer as Reload;
  warnings.forEach(warn);
  if (problems.length > 0) throw new UserError(...problems, RELOAD_FAILED);
  return 'Reloaded the configuration.';
}

/** All else that is wrong with the config is of no account here. */
function socketsFor(flags: Flags, { CONTROL_SOCKET }: NodeJS.ProcessEnv): string[] {
  if (CONTROL_SOCKET) return [CONTROL_SOCKET];
  const ofService = flags.serviceSocket ? [flags.serviceSocket] : [];
  try {
    const { name = '', content } = readMainFile(flags);
    const path = readEnvFile(name, content, noFindings()).assignments.get('CONTROL_SOCKET')?.value;
    // The unit's socket overrides one in the service's config, and a ./.env is the caller's own.
    const own = path && absolute(path, dirname(name));
    if (own) return flags.env === undefined ? [own, ...ofService] : [...ofService, own];
    throw new UserError(
      'CONTROL_SOCKET is not set, so no server can be asked. A server needs it from its start.',
      'If the config has lost the line since, name the socket: CONTROL_SOCKET=<path> nasmserver --status',
    );
  } catch (error) {
    if (ofService.length === 0) throw error;
    return ofService;
  }
}

async function askAny(paths: string[], command: Command): Promise<unknown> {
  const problems: string[] = [];
  for (const path of paths) {
    try {
      return await ask(path, command);
    } catch (error) {
      const isAbsent = ['ENOENT', 'ECONNREFUSED'].includes(errorCode(error));
      const isDenied = errorCode(error) === 'EACCES';
      const why = isAbsent
        ? 'none has opened this socket. Only the service does, or a server with CONTROL_SOCKET set'
        : isDenied
          ? "only the server's user and root may ask. Use sudo"
          : reason(error);
      problems.push(`No server answers at ${path}: ${why}.`);
      if (!isAbsent) break;
    }
  }
  throw new UserError(...problems);
}

async function ask(path: string, command: Command): Promise<unknown> {
  const socket = connect(path);
  const seconds = SILENCE_SECONDS[command];
  socket.setTimeout(seconds * 1000, () => socket.destroy(new Error(`it has been silent for ${seconds} s`)));
  socket.write(`${command}\n`);
  const answer = await text(socket);
  if (!answer.startsWith('{') || !answer.endsWith('}')) throw new Error('it hung up');
  return JSON.parse(answer);
}
