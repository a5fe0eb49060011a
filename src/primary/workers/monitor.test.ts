import { EventEmitter } from 'node:events';
import { Monitor } from './monitor';

const READY = { type: 'ready' };
const FAILED = { type: 'failed', reason: 'why' };
const DONE = { type: 'done', bodyBytes: 1, allBytes: 2, complete: true };
const JOB = 'a job is sent';
const answering = (answer = {}) => ({ type: 'answering', answer: { status: 200, ...answer } });

/** What is passed on: the type of each message, and then the violation. */
function monitored(...steps) {
  const child = new EventEmitter();
  const seen = [];
  const monitor = new Monitor(child, {
    onMessage: ({ type }) => seen.push(type),
    onViolation: (what) => seen.push(what),
  });
  for (const step of steps) {
    if (step === JOB) monitor.expectAnswer();
    else child.emit('message', step);
  }
  return seen;
}

test('an honest worker is heard whole, request after request', () => {
  const full = answering({ cause: 'private', omissions: [['unreadable', '\xe9']] });
  const steps = [READY, JOB, FAILED, full, { type: 'progress', bodyBytes: 0 }, FAILED, DONE, JOB, answering(), DONE];
  expect(monitored(...steps)).toEqual(steps.flatMap(({ type }) => type ?? []));
});

test.each([
  [[answering()], '"answering" while booting'],
  [[READY, READY], '"ready" while idle'],
  [[READY, DONE], '"done" while idle'],
  [[READY, JOB, FAILED, FAILED], '"failed" too often'],
  [[READY, JOB, answering(), DONE, DONE], '"done" while idle'],
  [[{ type: 'constructor' }], 'a message of no known type'],
])('%j ends in the violation %s, and nothing is heard after it', (steps, violation) => {
  const seen = monitored(...steps, READY, JOB, answering());
  expect(seen.slice(steps.filter((step) => step !== JOB).length - 1)).toEqual([violation]);
});

test.each([
  ...[99, 200.5, 503, '200', null].map((status) => answering({ status })),
  ...['toString', 5].map((cause) => answering({ cause })),
  ...['realIp', 'referer', 'userAgent'].map((field) => answering({ [field]: '192.0.2.1' })),
  { type: 'out of reach', linkFolder: -1 },
  ...[[['unreadable']], [['unreadable', 'a'.repeat(2000)]], Array(4).fill(['unreadable', 'a'])].map((omissions) =>
    answering({ omissions }),
  ),
  ...[-1, 0.5, 2 ** 53, '1'].map((bodyBytes) => ({ type: 'progress', bodyBytes })),
  { type: 'answering' },
  { ...FAILED, reason: 'a'.repeat(501) },
  { ...FAILED, more: 1 },
])('%j is refused for a field', (message) => {
  expect(monitored(READY, JOB, message)).toEqual(['ready', `"${message.type}" with a field that is not allowed`]);
});
