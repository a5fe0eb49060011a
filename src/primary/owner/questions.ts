import { createServer, type Server, type Socket } from 'node:net';
import type { Bytes } from '../../core/http/bytes';

export const MOST_OWNER_CONNECTIONS = 8;
const LONGEST_QUESTION = 8 * 1024;
/** To send the question, and again to take the answer. */
const PATIENCE_MS = 5000;

/**
 * A server that answers one question on each connection, in the primary and with no slot. `answer` gets all that has
 * come so far, and gives nothing while it needs more.
 */
export function answerQuestions(answer: (received: Bytes) => Promise<string> | string | undefined): Server {
  /** Oldest first, each with whether its answer is being worked on. */
  const open = new Map<Socket, boolean>();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    open.set(socket, false);
    if (open.size > MOST_OWNER_CONNECTIONS) end([...open].find(([, isBusy]) => !isBusy)![0]);

    let received: Bytes = '';
    const timer = setTimeout(() => open.get(socket) || end(socket), PATIENCE_MS);
    const onData = (chunk: Buffer): void => {
      received += chunk.toString('latin1');
      const reply = received.length > LONGEST_QUESTION ? '' : answer(received);
      if (reply === undefined) return;
      socket.off('data', onData);
      open.set(socket, true);
      void Promise.resolve(reply).then((text) => {
        if (!open.has(socket)) return;
        open.set(socket, false);
        timer.refresh();
        socket.end(text);
      });
    };
    socket.on('data', onData).on('error', () => {});
    socket.on('close', () => {
      clearTimeout(timer);
      open.delete(socket);
    });
  });
  const end = (socket: Socket): void => void open.delete(socket.destroy());
  return server;
}
