import { Alarm } from '../alarm';
import { Pool } from './pool';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** A pool of workers that do nothing until the test tells them to. */
function poolOf(settings = {}, slots = 4) {
  const snapshot = {
    generation: 0,
    settings: { SPARE_WORKERS: 2, REQUESTS_PER_WORKER: 1, ...settings },
    config: { workers: { isSandboxed: true } },
    limits: { slots },
  };
  const log = { debug: () => {}, error: jest.fn(), warnSparingly: jest.fn() };
  const rig = { workers: [], log, states: () => rig.workers.map(({ state }) => state) };
  const startWorker = (events) => {
    const worker = {
      state: 'booting',
      jobsTaken: 0,
      heardAt: performance.now(),
      generation: snapshot.generation,
      expiresAt: Infinity,
      canServe: (site) => (worker.site ?? site) === site,
      kill: () => (worker.state = 'killed'),
    };
    worker.boot = () => ((worker.state = 'idle'), events.onReady());
    worker.exit = (death) => (rig.workers.splice(rig.workers.indexOf(worker), 1), events.onExit(worker, death));
    rig.workers.push(worker);
    return worker;
  };
  rig.context = { snapshot, log, phase: 'running' };
  rig.turn = (waiting = 0) => {
    rig.pool.retire(performance.now());
    rig.pool.refill(waiting, performance.now());
  };
  rig.find = (site) => rig.pool.find(site, performance.now());
  rig.pool = new Pool(rig.context, startWorker, new Alarm(rig.turn), rig.turn);
  rig.bootAll = () => {
    for (const worker of rig.workers) if (worker.state === 'booting') worker.boot();
  };
  rig.occupy = () => Object.assign(rig.find(), { state: 'busy', busySince: performance.now() });
  rig.turn();
  return rig;
}

test('it starts the spares, gives out none that is booting, and never outgrows the slots', () => {
  const { pool, states, find, turn } = poolOf();
  expect([states(), find(), pool.canServe]).toEqual([['booting'], undefined, false]);
  turn(100);
  expect(states()).toHaveLength(4);
});

/** Uses up every spare, one each `gapMs`. */
function exhaustedPool(gapMs) {
  const rig = poolOf({ SPARE_WORKERS: 20 }, 100);
  rig.bootAll();
  for (let count = 0; count < 20; count++) {
    jest.advanceTimersByTime(gapMs / 2);
    rig.find();
    jest.advanceTimersByTime(gapMs / 2);
    rig.occupy();
  }
  return rig;
}

test.each([
  ['a burst', 0, 1, 1],
  ['a burst', 5, 6, 1],
  ['a burst', 50, 16, 1],
  ['a lasting load', 0, 16, 90],
  ['requests with pauses', 0, 1, 300],
])('in %s with %i waiting, %i workers boot at once, and all spares in the end', (_, waiting, booting, gapMs) => {
  const { turn, states, bootAll } = exhaustedPool(gapMs);
  jest.advanceTimersByTime(10);
  turn(waiting);
  expect(states().slice(20)).toEqual(Array(booting).fill('booting'));
  jest.advanceTimersByTime(50);
  bootAll();
  expect(states().slice(20)).toEqual(Array(20).fill('idle'));
});

test('in a lasting load, no worker starts until the last batch has booted', () => {
  const { turn, workers, states } = exhaustedPool(90);
  jest.advanceTimersByTime(10);
  turn(20);
  workers[20].boot();
  expect(states().slice(21)).toEqual(Array(15).fill('booting'));
});

test('in a lasting load, a worker that hangs while it boots holds up the next batch only briefly', () => {
  const { turn, find, workers, states } = exhaustedPool(90);
  jest.advanceTimersByTime(10);
  turn(20);
  for (const worker of workers.slice(21)) worker.state = 'busy';
  for (let count = 0; count < 30; count++) {
    jest.advanceTimersByTime(10);
    find();
    turn(5);
  }
  expect(states().slice(36)).toContain('booting');
});

test('a spare is replaced after a pause in requests, and the last one at once', () => {
  const { turn, states, bootAll, occupy } = poolOf();
  bootAll();
  occupy();
  turn();
  expect(states()).toEqual(['idle', 'busy']);
  jest.advanceTimersByTime(50);
  expect(states()).toEqual(['idle', 'busy', 'booting']);
  bootAll();
  occupy();
  occupy();
  turn();
  expect(states()).toEqual(['busy', 'busy', 'busy', 'booting']);
});

test('with reuse, the worker that has served most is taken', () => {
  const { find, workers, bootAll } = poolOf({ REQUESTS_PER_WORKER: 0, SPARE_WORKERS: 3 });
  bootAll();
  workers[1].jobsTaken = 5;
  expect(find()).toBe(workers[1]);
});

test.each([
  [3, ['idle', 'idle', 'booting']],
  [2, ['killed', 'idle']],
])('with %i slots, idle workers of one site make room for one of another: %j', (slots, after) => {
  const { find, workers, states, bootAll } = poolOf({ REQUESTS_PER_WORKER: 0 }, slots);
  bootAll();
  for (const worker of workers) worker.site = 'a';
  expect([find('b'), find('b'), states()]).toEqual([undefined, undefined, after]);
});

test('boots that fail are tried ever more slowly, and one that works ends that', () => {
  const { pool, workers, log } = poolOf({ SPARE_WORKERS: 1 });
  for (const delay of [100, 200, 400]) {
    workers[0].exit({ during: 'booting', cause: 'broken' });
    jest.advanceTimersByTime(delay - 1);
    expect(workers).toEqual([]);
    jest.advanceTimersByTime(1);
  }
  expect([pool.isBroken, log.error.mock.calls.length]).toEqual([true, 3]);
  workers[0].boot();
  expect(pool.isBroken).toBe(false);
});

test('only a death gets a warning', () => {
  const { workers, log, bootAll } = poolOf();
  bootAll();
  workers[0].exit(undefined);
  workers[0].exit({ during: 'idle', cause: 'exit code 1' });
  expect(log.warnSparingly.mock.calls).toEqual([
    ['worker died', expect.stringContaining('died while idle (exit code 1)')],
  ]);
});

test.each([
  ['a reload', ({ context }) => context.snapshot.generation++],
  ['a stop', ({ context }) => (context.phase = 'stopping')],
  ['its time running out', ({ workers }) => workers.forEach((worker) => (worker.expiresAt = 0))],
])('%s ends an unused worker, and leaves a busy one', (_, change) => {
  const rig = poolOf();
  rig.bootAll();
  rig.occupy();
  change(rig);
  rig.turn();
  expect(rig.states().slice(0, 2)).toEqual(['killed', 'busy']);
});
