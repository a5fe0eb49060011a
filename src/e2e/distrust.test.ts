import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { copyProgram, requestHead, scratch, serve, serveHttps } from './support';

// Runs before the Node worker's own script. For "GET /say", it writes a file to the channel and then hangs.
const STAND_IN = (file) => `process.on('message', ({ request }, socket) => {
  if (request?.target.path !== '/say') return;
  const fs = require('node:fs');
  const data = fs.readFileSync(${JSON.stringify(file)});
  if (data.toString() === 'descriptor') process.send({ type: 'progress', bodyBytes: 0 }, socket);
  else for (let sent = 0; sent < data.length; ) try { sent += fs.writeSync(3, data, sent); } catch {}
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
});`;

const lines = (...messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join('');
const answering = (answer = {}) => ({ type: 'answering', answer: { status: 200, ...answer } });
const done = (fields = {}) => ({ type: 'done', bodyBytes: 0, allBytes: 0, complete: true, ...fields });

async function withStandIn(start = serve, settings = {}) {
  const { command, nodeWorker } = copyProgram();
  const script = `${scratch()}/script`;
  writeFileSync(nodeWorker, `${STAND_IN(script)}\n${readFileSync(nodeWorker, 'utf8')}`);
  const server = await start({ WORKER_SANDBOX: false, SEND_TIMEOUT: 600, ...settings }, {}, { command });
  server.allow(/killed because it sent/).willSay = (data) => writeFileSync(script, data);
  return server;
}

test.each([
  ['null', 'null\n', 503, 'a message of no known type'],
  ['junk', '{"type"\n', 503, 'a line that is not JSON'],
  ['an endless line', 'a'.repeat(5_000_000), 503, 'a line that is too long'],
  ['a descriptor', 'descriptor', 503, 'a descriptor'],
  ["Node's own message", lines({ cmd: 'NODE_HANDLE', type: 'net.Socket' }), 503, 'a message of no known type'],
  ['a second acknowledgement', lines({ cmd: 'NODE_HANDLE_ACK' }), 503, 'an acknowledgement of no socket'],
  ['a string as the status', lines(answering({ status: '200 0\nforged' })), 503, '"answering" with a field'],
  ['an address', lines(answering({ realIp: '192.0.2.1' })), 503, '"answering" with a field'],
  ['a referer', lines(answering({ referer: 'forged' })), 503, '"answering" with a field'],
  ['a user name', lines(answering({ user: 'forged' })), 503, '"answering" with a field'],
  ['an end with no answer', lines(done()), 503, '"done" while deciding'],
  ['two answers', lines(answering(), answering()), 0, '"answering" while sending'],
  [
    'a flood of progress',
    lines(answering(), ...Array(99_000).fill({ type: 'progress', bodyBytes: 1 })),
    0,
    '"progress" too often',
  ],
])('a worker that sends %s is killed, and its request is retried or reset', async (_, data, status, why) => {
  const server = await withStandIn();
  server.willSay(data);
  const client = await server.connect(requestHead('/say'));
  expect([(await client.finish()).status, await client.ending()]).toEqual([status, status === 503 ? 'FIN' : 'reset']);
  expect((await server.get('/hello.txt')).text).toBe('hello');
  expect(await server.stop()).toBe(0);
  expect(server.stderr.split('\n')[0]).toContain(`died while busy (killed because it sent ${why}`);
  expect(server.stdout.match(/takes "GET \/say/g)).toHaveLength(status === 503 ? 3 : 1);
  expect(server.stdout + server.stderr).not.toContain('forged');
});

test('a job that takes several reads of the channel arrives whole', async () => {
  const server = await serve();
  for (let length = 25_000; length < 32_000; length += 500) {
    expect((await server.get('/hello.txt', { 'If-None-Match': '\xe9'.repeat(length) })).text).toBe('hello');
  }
  await server.stop();
  expect(server.stderr).toBe('');
});

test('a worker that claims more bytes than it wrote does not hold a secure client for ever', async () => {
  const server = (await withStandIn(serveHttps, { SEND_TIMEOUT: 0.3 })).allow(/without a sign of life/);
  server.willSay(lines(answering(), done({ allBytes: 99 })));
  const client = await server.connectSecurely(requestHead('/say'));
  expect([(await client.reply()).status, await client.ending()]).toEqual([0, 'reset']);
  expect((await server.getSecurely('/hello.txt')).text).toBe('hello');
});

test('a worker cannot choose the address or the size in the log', async () => {
  const server = (await withStandIn()).allow(/died while/);
  server.willSay(lines(answering(), done({ bodyBytes: 99, allBytes: 7 })));
  await server.get('/say', { 'X-Real-IP': '192.0.2.1' });
  await server.logged(/^127\.0\.0\.1 - - .* 200 7 /m);
});

test('seeded random messages harm neither the server nor its log', async () => {
  const server = (await withStandIn()).allow(/Could not serve/);
  const anything = fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' });
  const spoilt = (fields) => fc.dictionary(fc.constantFrom(...fields), anything, { maxKeys: 1 });
  const message = fc.oneof(
    anything,
    spoilt(['status', 'cause', 'omissions', 'realIp', 'referer', 'userAgent']).map(answering),
    spoilt(['type', 'bodyBytes', 'allBytes', 'complete']).map(done),
    anything.map((reason) => ({ type: 'failed', reason })),
  );
  const script = fc.tuple(fc.boolean(), fc.array(message, { maxLength: 3 }), fc.uint8Array());
  const samples = fc.sample(script, { seed: 18, numRuns: 40 });
  for (const [answersFirst, messages, noise] of samples) {
    server.willSay(
      Buffer.concat([
        Buffer.from(lines(...(answersFirst ? [answering()] : []), ...messages)),
        noise,
        Buffer.from('\n'),
      ]),
    );
    expect([0, 503]).toContain(await server.status('/say'));
  }
  expect((await server.get('/hello.txt')).text).toBe('hello');
  expect(await server.stop()).toBe(0);
  const logged = server.stdout.split('\n').filter((line) => line && !/^\d\d:\d\d:\d\d \[/.test(line));
  expect(logged).toEqual(
    Array(samples.length + 1).fill(
      expect.stringMatching(/^127\.0\.0\.1 - - \[.*\] "GET \S+ HTTP\/1\.1" \d{3} \d+ ".*" ".*"$/),
    ),
  );
});

test("on a Node without the channel's private name, start-up warns and serving goes on", async () => {
  const dir = scratch({
    'hide.cjs': `const { getOwnPropertySymbols } = Object;
      Object.getOwnPropertySymbols = (it) => getOwnPropertySymbols(it).filter((key) => key.description !== 'kChannelHandle');`,
  });
  const server = await serve({}, {}, { dir, env: { NODE_OPTIONS: '--require ./hide.cjs' } });
  await server.warning(/lacks its private name kChannelHandle/);
  expect((await server.get('/hello.txt')).text).toBe('hello');
});
