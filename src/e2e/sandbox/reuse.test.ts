import { linkSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { basic, scratch, serve, serveHttps, writeFiles } from '../support';
import { testWithLandlock } from './kernel';

const REUSE = { REQUESTS_PER_WORKER: 0 };
const takers = (server, path) =>
  [...server.stdout.matchAll(new RegExp(`Worker (\\d+) takes "GET ${path} `, 'g'))].map(([, pid]) => pid);

function replace(server, name, content) {
  writeFileSync(server.path('next'), content);
  renameSync(server.path('next'), server.path(name));
}

test('a worker never gets a request for another site or with other rights, and none is starved', async () => {
  const settings = { ...REUSE, MAX_REQUESTS: 2, VIRTUAL_HOSTS: 'b=b', AUTH_USER: 'ada', AUTH_PASSWORD: 'x' };
  const server = await serve(settings, { '../b/hello.txt': 'b' });
  const kinds = { a: [basic('ada', 'x'), 'hello'], b: [{ ...basic('ada', 'x'), Host: 'b' }, 'b'], guest: [{}, ''] };
  for (const name of ['a', 'a', 'b', 'guest', 'guest', 'a', 'b', 'b', 'guest']) {
    expect((await server.get(`/hello.txt?${name}`, kinds[name][0])).text).toBe(kinds[name][1]);
  }
  await server.stop();
  const pids = Object.keys(kinds).flatMap((name) => [...new Set(takers(server, `/hello.txt\\?${name}`))]);
  expect([new Set(pids).size, pids.length < 9]).toEqual([pids.length, true]);
});

testWithLandlock.each(['get', 'getSecurely'])(
  'a repointed root costs no request, though every worker is outdated (%s)',
  async (get) => {
    const dir = scratch({ 'v2/hello.txt': 'two' });
    symlinkSync('www', `${dir}/current`);
    const server = await serveHttps(
      { ...REUSE, MAX_REQUESTS: 5, SPARE_WORKERS: 5, DOCUMENT_ROOT: 'current', REDIRECT_TO_HTTPS: false },
      {},
      { dir },
    );
    const downloads = [];
    for (let count = 0; count < 5; count++) downloads.push(await server.occupySlot());
    for (const { client } of downloads) await client.finish();

    symlinkSync('v2', `${dir}/next`);
    renameSync(`${dir}/next`, `${dir}/current`);
    expect((await server[get]('/hello.txt')).text).toBe('two');
    await server.stop();
    expect([takers(server, '/hello.txt').length > 3, server.stderr]).toEqual([true, '']);
  },
);

test("a guest's worker sees a rules file and a public file that are new or replaced", async () => {
  const settings = {
    ...REUSE,
    MAX_REQUESTS: 1,
    SITE_RULES: true,
    AUTH_USER: 'ada',
    AUTH_PASSWORD: 'x',
    AUTH_EXCEPT: '/hello.txt,/new,/old',
  };
  const server = await serve(settings);
  expect((await server.get('/hello.txt')).text).toBe('hello');
  for (const text of ['one', 'two']) {
    replace(server, 'www/_redirects', `/old /${text}`);
    expect((await server.get('/old')).headers.location).toBe(`/${text}`);
    replace(server, 'www/new', text);
    expect((await server.get('/new')).text).toBe(text);
  }
  await server.stop();
  expect(server.stderr).toBe('');
});

test("a hard link to an old log is refused on every request, even when the log's folder has been replaced", async () => {
  const server = await serve({ ...REUSE, MAX_REQUESTS: 1, LOG_FILE: 'logs/log' }, { '../logs/log.1': '' });
  linkSync(server.path('logs/log.1'), server.path('www/first'));
  expect([await server.status('/first'), await server.status('/first')]).toEqual([403, 403]);
  renameSync(server.path('logs'), server.path('before'));
  writeFiles(server.dir, { 'logs/log.1': '' });
  linkSync(server.path('logs/log.1'), server.path('www/second'));
  expect(await server.status('/second')).toBe(403);
});

test('a worker that has made a large listing is replaced, so that its memory is given back', async () => {
  const server = await serve({ ...REUSE, MAX_REQUESTS: 1, DIRECTORY_LISTING: true }, { 'many/': '' });
  for (let number = 0; number < 2500; number++) writeFileSync(server.path(`www/many/${number}`), '');
  for (const path of ['/', '/many/', '/']) expect(await server.status(path)).toBe(200);
  await server.stop();
  const [before, after] = takers(server, '/');
  expect([takers(server, '/many/'), after === before]).toEqual([[before], false]);
});
