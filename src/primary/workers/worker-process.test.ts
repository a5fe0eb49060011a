import { spawn } from 'node:child_process';
import { until } from '../../harness/until';
import { WorkerProcess } from './worker-process';

// A real child, which does what the request's path says.
const SCRIPT = `
  const say = (...messages) => messages.forEach((message) => process.send(message));
  const answering = { type: 'answering', answer: { status: 200 } };
  const done = { type: 'done', bodyBytes: 5, allBytes: 9, complete: true };
  process.on('message', ({ type, request, last }) => {
    const head = request?.target.path;
    if (type === 'configure') say({ type: 'ready' });
    if (head === 'die') process.exit(7);
    if (head === 'stall') say(answering);
    if (head === 'lie') say(answering, done, done);
    if (head?.startsWith('serve')) say(answering, done);
    if (head?.startsWith('serve') && last) process.exit(head === 'serve, then fail' ? 3 : 0);
  });`;

const startChild = () => spawn(process.execPath, ['-e', SCRIPT], { stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
const started = [];
afterEach(() => Promise.all(started.splice(0).map(({ worker, exit }) => (worker.kill(), exit))));

function start(REQUESTS_PER_WORKER = 1, spawnChild = startChild) {
  const settings = { SEND_TIMEOUT: 600, REQUESTS_PER_WORKER };
  const parts = {
    context: {
      snapshot: { settings, config: { workers: { isSandboxed: true } }, sites: { settingsFor: () => ({}) } },
      log: { debug: () => {} },
    },
  };
  parts.exit = new Promise((resolve) => {
    parts.worker = new WorkerProcess(parts.context, spawnChild, {
      onReady: () => {},
      onExit: (_, death) => resolve(death),
    });
  });
  parts.serve = async (head) => {
    const { worker } = parts;
    await until(() => worker.state === 'idle');
    return new Promise((resolve) =>
      worker.serve(
        {
          admission: { site: { source: { settings } } },
          parsed: { target: { path: head }, headers: new Map() },
          protocol: {},
          connection: { socket: {} },
        },
        { onAnswering: () => {}, onOver: (outcome) => resolve({ ...outcome, state: worker.state }) },
      ),
    );
  };
  started.push(parts);
  return parts;
}

test('a worker is idle between its requests, spent after the last, and its exit is routine', async () => {
  const { worker, serve, exit } = start(2);
  expect(worker.state).toBe('booting');
  expect(await serve('serve')).toMatchObject({ answer: { status: 200 }, bodyBytes: 5, complete: true, state: 'idle' });
  expect(await serve('serve')).toMatchObject({ complete: true, state: 'spent' });
  expect([await exit, worker.state]).toEqual([undefined, 'reaped']);
});

test('one that outlives SIGKILL gives its request up as stuck, and is reaped when it ends', async () => {
  let child;
  const { worker, serve, exit } = start(1, () => (child = startChild()));
  await until(() => worker.state === 'idle');
  child.kill = () => {};
  const outcome = serve('sleep');
  await until(() => worker.state === 'busy' && worker.isAsleep);
  worker.kill();
  expect(await outcome).toMatchObject({ isStuck: true, state: 'killed' });
  process.kill(child.pid, 'SIGKILL');
  expect([await exit, worker.state]).toEqual([undefined, 'reaped']);
});

test.each([
  ['die', { complete: false }, { during: 'busy', cause: 'exit code 7' }],
  ['serve, then fail', { complete: true }, { during: 'spent', cause: 'exit code 3' }],
  [
    'lie',
    { complete: true },
    { during: 'spent', cause: 'killed because it sent "done" while idle', isViolation: true },
  ],
])('one that is told to %s gives %j, and dies so: %j', async (head, outcome, death) => {
  const { serve, exit } = start();
  expect(await serve(head)).toMatchObject(outcome);
  expect(await exit).toEqual(death);
});

test('an answer that is still in the channel at a kill counts, so that the request is not tried again', async () => {
  let child;
  const { worker, serve, exit } = start(1, () => (child = startChild()));
  await until(() => worker.state === 'idle');
  child.kill = () => {};
  const outcome = serve('stall');
  await until(() => worker.state === 'busy');
  worker.kill();
  await until(() => worker.task.outcome.answer);
  process.kill(child.pid, 'SIGKILL');
  expect([await outcome, await exit]).toMatchObject([{ answer: { status: 200 }, complete: false }, undefined]);
});

test.each([
  ['throws', () => spawn('/dev/null/a'), /ENOTDIR/],
  ['finds no program', () => spawn('/proc/self/absent'), /ENOENT/],
])('a spawn that %s is a death while booting', async (_, spawnChild, cause) => {
  expect(await start(1, spawnChild).exit).toEqual({ during: 'booting', cause: expect.stringMatching(cause) });
});
