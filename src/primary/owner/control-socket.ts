import { once } from 'node:events';
import { existsSync, lstatSync, rmSync } from 'node:fs';
import { connect, type Server } from 'node:net';
import { errorCode, reason, UserError } from '../../core/errors';
import type { Reload, Status } from '../../status/status';
import { answerQuestions } from './questions';

export interface Commands {
  status(): Status;
  reload(): Promise<Reload>;
}

/** A client sends the name of a command and a line break, and gets its result as JSON. */
export async function openControlSocket(path: string, commands: Commands): Promise<Server> {
  const server = answerQuestions((received) => {
    if (received === 'status\n') return JSON.stringify(commands.status());
    if (received === 'reload\n') return commands.reload().then((result) => JSON.stringify(result));
    return received.includes('\n') ? '' : undefined;
  });
  // The mode comes from the umask, and there must be no moment at which others can connect.
  const umask = process.umask(0o177);
  server.listen(path);
  process.umask(umask);
  await once(server, 'listening').catch((error: unknown) => {
    throw cannotOpen(path, reason(error));
  });
  return server;
}

/** Removes a socket that a server has left behind, and refuses one that is in use. */
export async function clearControlSocket(path: string): Promise<void> {
  if (!existsSync(path)) return;
  if (!lstatSync(path).isSocket()) throw cannotOpen(path, 'something else has that name. Name another path');
  const socket = connect(path);
  try {
    await once(socket, 'connect').catch((error: unknown) => {
      if (errorCode(error) !== 'ECONNREFUSED') throw error;
      rmSync(path);
    });
  } catch (error) {
    throw cannotOpen(path, reason(error));
  }
  if (socket.destroyed) return;
  socket.destroy();
  throw cannotOpen(path, 'another server answers there. Stop it, or name another path');
}

function cannotOpen(path: string, why: string): UserError {
  return new UserError(`Cannot open CONTROL_SOCKET, ${path}: ${why}.`);
}
