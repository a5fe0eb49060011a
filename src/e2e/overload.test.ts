import { execFileSync } from 'node:child_process';
import { descriptorsOf } from '../harness/processes';
import { MODES, ONE_MODE, requestHead, serve, until, withFileLimit } from './support';

const inLine = async (server, path) => (await server.connect(requestHead(path))).heard();

describe.each(ONE_MODE)('with %s', (_, mode) => {
  test('500 silent or trickling connections hold no worker and keep nobody out', async () => {
    const server = await serve(mode);
    const workers = await server.readyWorkers(2);
    for (let count = 0; count < 500; count++) await server.connect(count % 2 ? 'GET / HTTP/1.0\r\nX: ' : '');
    await until(() => descriptorsOf(server.pid).length > 500);
    expect(server.workers).toEqual(workers);
    expect((await server.get('/hello.txt')).text).toBe('hello');
  });

  test('at the bound the oldest silent connection goes, and descriptors never run out', async () => {
    const server = await serve({ ...mode, MAX_REQUESTS: 4, REQUEST_TIMEOUT: 600 }, {}, withFileLimit(100));
    const oldest = await server.connect();
    const trickling = await (await server.connect('GET /')).heard();
    let newest;
    for (let count = 0; count < 200; count++) newest = await server.connect();

    expect((await oldest.reply()).status).toBe(0);
    expect((await trickling.reply()).status).toBe(408);
    expect((await (await newest.send(requestHead('/hello.txt'))).finish()).text).toBe('hello');
    for (let count = 0; count < 6; count++) expect(await server.status('/hello.txt')).toBe(200);
  });
});

describe.each(MODES)('with %s', (_, mode) => {
  test('descriptors that run out all the same are survived', async () => {
    const server = await serve({ ...mode, SPARE_WORKERS: 1, MAX_REQUESTS: 1 });
    server.allow(/failed to start|Cannot accept|died while idle/);
    const [worker] = await server.readyWorkers(1);
    const setLimit = (limit) => execFileSync('prlimit', [`--pid=${server.pid}`, `--nofile=${limit}:`]);
    setLimit(descriptorsOf(server.pid).length + 3);
    const crowd = [];
    for (let count = 0; count < 20; count++) crowd.push(await server.connect());
    await crowd.at(-1).reply();
    process.kill(worker, 'SIGKILL');
    await server.warning(/failed to start .*EMFILE/);

    setLimit(1000);
    await server.readyWorkers(1);
    expect(await server.status('/hello.txt')).toBe(200);
  });

  test('a late head gets 408 however steadily it trickles, and silence is just closed', async () => {
    const server = await serve({ ...mode, REQUEST_TIMEOUT: 1 });
    const silent = await server.connect();
    const late = await server.connect('GET /late HTTP/1.0\r\nX: ');
    const trickle = setInterval(() => late.send('x'), 20);
    const reply = await late.reply().finally(() => clearInterval(trickle));
    expect(reply).toMatchObject({ status: 408, headers: { connection: 'close', 'content-length': '0' } });
    expect((await silent.reply()).head).toBe('');
    expect(await silent.ending()).toBe('FIN');
    await server.logged(/"GET \/late HTTP\/1.0" 408 0/);
  });

  test.each([
    ['GET / HTTP/1.0\r\nHost: x', 408],
    ['nonsense', 400],
  ])('%j and then the end of input gets %i at once', async (data, status) => {
    const server = await serve({ ...mode, REQUEST_TIMEOUT: 600 });
    const client = await server.connect(data);
    client.socket.end();
    expect((await client.reply()).status).toBe(status);
  });

  describe('while every slot is serving', () => {
    const busyServer = async (settings, options) => {
      const server = await serve({ ...mode, MAX_REQUESTS: 1, ...settings }, {}, options);
      return { server, ...(await server.occupySlot()) };
    };

    test('requests wait, and are served in order of arrival', async () => {
      const { server, client } = await busyServer();
      const waiting = [];
      for (const number of [1, 2, 3, 4]) waiting.push(await inLine(server, `/hello.txt?${number}`));
      expect(server.workers).toHaveLength(1);
      await client.finish();
      for (const waiter of waiting) expect((await waiter.finish()).status).toBe(200);
      await server.logged(/\?4 HTTP\/1.1" 200/);
      expect(server.stdout.match(/\d(?= HTTP\/1.1" 200)/g)).toEqual(['1', '2', '3', '4']);
    });

    test('a reload changes neither their order nor their deadline', async () => {
      const { server, client } = await busyServer();
      const waiting = [await inLine(server, '/hello.txt?1'), await inLine(server, '/hello.txt?2')];
      await server.reload({ MAX_AGE: 7 });
      waiting.push(await inLine(server, '/hello.txt?3'), await inLine(server, '/hello.txt?4'));
      await client.finish();
      for (const waiter of waiting) expect((await waiter.finish()).headers['cache-control']).toBe('max-age=7');
      await server.logged(/\?4 HTTP\/1.1" 200/);
      expect(server.stdout.match(/\d(?= HTTP\/1.1" 200)/g)).toEqual(['1', '2', '3', '4']);

      const download = await server.allow(/Dropped/).occupySlot();
      const late = await inLine(server, '/hello.txt');
      await server.warning(/has waited for 3 s/);
      await server.reload({ QUEUE_TIMEOUT: 3 });
      await download.client.finish();
      expect((await late.finish()).status).toBe(503);
    });

    test("a 503 is logged with the address in the proxy's header", async () => {
      const { server } = await busyServer({ QUEUE_TIMEOUT: 0, USE_X_REAL_IP: true });
      await server.allow(/Dropped/).get('/', { 'X-Real-IP': '192.0.2.1', 'User-Agent': 'agent' });
      expect((await server.logged(/^(\S+) .*" 503 0 "-" "(.*)"/m)).slice(1)).toEqual(['192.0.2.1', 'agent']);
    });

    test.each([0.3, 0])('QUEUE_TIMEOUT=%d drops them with 503, one warning and one summary', async (QUEUE_TIMEOUT) => {
      const { server, client } = await busyServer({ QUEUE_TIMEOUT });
      const replies = await Promise.all(Array.from({ length: 5 }, () => server.get('/hello.txt')));
      for (const reply of replies) expect(reply).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
      const warning = await server.warning(/Dropped a request.*MAX_REQUESTS=1/);
      expect(warning.includes('REQUESTS_PER_WORKER')).toBe(mode.REQUESTS_PER_WORKER === undefined);

      await client.finish();
      await server.stop();
      expect(server.stderr.trim().split('\n')).toEqual([warning, expect.stringContaining('4 more like this')]);
      expect(server.stdout.match(/" 503 0 /g)).toHaveLength(5);
    });

    test('a full line drops the newcomer', async () => {
      const { server, client } = await busyServer({}, withFileLimit(55));
      const waiting = [];
      for (let count = 0; count < 6; count++) waiting.push(await inLine(server, '/hello.txt'));
      expect(await server.status('/hello.txt')).toBe(503);
      await server.warning(/6 requests already wait/);
      await client.finish();
      for (const waiter of waiting) expect((await waiter.finish()).status).toBe(200);
    });

    test('a client that resets costs no worker, and one that half-closes is served', async () => {
      const { server, client } = await busyServer();
      const gone = await inLine(server, '/gone');
      const halfClosed = await inLine(server, '/hello.txt');
      gone.socket.resetAndDestroy();
      halfClosed.socket.end();
      await server.logged(/"GET \/gone HTTP\/1.1" 499 0/);
      await client.finish();
      expect((await halfClosed.finish()).text).toBe('hello');
      expect(server.stdout).not.toContain('takes "GET /gone');
    });
  });
});

test('a descriptor that is inherited from above the file limit does no harm', async () => {
  const server = await serve(
    {},
    {},
    { command: ['bash', '-c', 'exec 200<site.env; exec "$@"', 'bash', ...withFileLimit(100).command] },
  );
  await server.reload();
  expect(await server.allow(/limit of 100/).status('/hello.txt')).toBe(200);
});

test('a file limit too low for MAX_REQUESTS is reported', async () => {
  const server = await serve({}, {}, withFileLimit(64));
  expect(await server.warning(/limit of 64 open files/)).toContain('allows 4 requests at once');
});
