import { randomBytes } from 'node:crypto';
import { utimesSync } from 'node:fs';
import { inLanes } from '../../harness/lanes';
import { MODES, recipeBlocks, recipeSettings, serve, until } from '../support';
import { behindNginx, recipe, VISITOR } from './nginx';

const FILES = { 'docs/index.html': 'docs', 'video.bin': randomBytes(300_000) };

test("the docs' recipe for one server serves it", async () => {
  const nginx = await behindNginx(recipe(), [await serve()]);
  expect((await nginx.get('/hello.txt')).body.toString()).toBe('hello');
});

test("the docs' recipe for a sub-path keeps every redirect under it", async () => {
  const heading = 'A sub-path behind nginx';
  const server = await serve(
    { ...recipeSettings(heading), DOCUMENT_ROOT: 'www' },
    {
      'index.html': 'home',
      'a/index.html': 'a',
      '404.html': 'lost',
    },
  );
  const { get } = await behindNginx(
    recipe().replace(/location \/ \{.*?^ {4}\}/ms, () => recipeBlocks(heading, 'nginx')[0]),
    [server],
  );
  const replies = await Promise.all(['/docs/', '/docs/a', '/docs/a/', '/docs/absent'].map((path) => get(path)));
  expect(replies.map(({ headers, body }) => headers.location ?? body.toString())).toEqual([
    'home',
    '/docs/a/',
    'a',
    'lost',
  ]);
});

describe.each(MODES)("behind the docs' nginx recipe, with %s", (_, mode) => {
  let replicas;
  let get;

  beforeEach(async () => {
    replicas = await Promise.all([0, 1].map(() => serve({ ...mode, USE_X_REAL_IP: true }, FILES)));
    for (const replica of replicas) {
      for (const name of Object.keys(FILES)) utimesSync(replica.path(`www/${name}`), 1e9, 1e9);
    }

    ({ get } = await behindNginx(recipe('replicas'), replicas));
  });

  /** Repeats a check until each replica has logged a request for the path. */
  async function onBoth(path, check) {
    await until(async () => {
      await check();
      return replicas.every(({ stdout }) => stdout.includes(`"GET ${path} HTTP/1.0" `));
    });
  }

  test('a redirect keeps the scheme, the host and the port', async () => {
    const { status, headers } = await get('/docs?a=1');
    expect([status, headers.location]).toEqual([301, '/docs/?a=1']);
  });

  test("either replica continues a download that one began, and confirms the other's copy", async () => {
    const { etag, 'last-modified': date } = (await get('/video.bin')).headers;
    await onBoth('/video.bin?range', async () => {
      const { status, body } = await get('/video.bin?range', { Range: 'bytes=200000-', 'If-Range': etag });
      expect([status, body.equals(FILES['video.bin'].subarray(200_000))]).toEqual([206, true]);
    });
    for (const [name, value] of Object.entries({ 'If-None-Match': etag, 'If-Modified-Since': date })) {
      const path = `/video.bin?${name}`;
      await onBoth(path, async () => expect((await get(path, { [name]: value })).status).toBe(304));
    }
  });

  test("the log has the visitor's address, whatever the visitor claims", async () => {
    await get('/docs/', { 'X-Real-IP': '203.0.113.1' });
    const [, address] = await until(() => /^(\S+) - - /m.exec(replicas.map(({ stdout }) => stdout).join('')));
    expect(address).toBe(VISITOR);
  });

  test('stopping one replica under load loses no request', async () => {
    const whole = [];
    let sent = 0;
    let stopped;
    const next = async () => {
      if (++sent === 30) stopped = replicas[0].stop();
      whole.push((await get('/video.bin')).body.equals(FILES['video.bin']));
    };
    await inLanes(6, () => sent < 80 && next());
    expect(await stopped).toBe(0);
    expect(whole).toEqual(Array(80).fill(true));
    for (const { stdout } of replicas) expect(stdout).toContain('"GET /video.bin HTTP/1.0" 200');
  });
});
