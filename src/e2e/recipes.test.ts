import { symlinkSync } from 'node:fs';
import { Client, requestHead } from '../harness/client';
import {
  basic,
  expectVisits,
  LOGIN_RECIPES,
  NASMSERVER,
  RECIPE_SITES,
  recipeBlocks,
  recipeFiles,
  recipeSettings,
  run,
  scratch,
  serve,
  TestServer,
  TYPING,
  writeFiles,
} from './support';

/** Some recipes turn HTTP/1.1 on. */
const ONCE = { Host: 'example.org', Connection: 'close' };
const SITE = { 'index.html': 'home', 'about.html': 'about', '404.html': 'lost' };

test.each([
  ["A generator's output", { '/about': 'about', '/absent': 'lost' }],
  ['A single-page app', { '/users/7': 'home', '/absent.js': 'lost' }],
  ['Sharing a folder', { '/': expect.stringContaining('href="a.jpg"') }],
])('%s', async (heading, pages) => {
  const cwd = scratch({
    'photos/a.jpg': '',
    ...Object.fromEntries(Object.entries(SITE).map(([name, text]) => [`dist/${name}`, text])),
  });
  const script = recipeBlocks(heading, 'sh')[0].replace('nasmserver ', 'exec "$0" ');
  const env = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
  const server = await new TestServer(['bash', '-c', script, NASMSERVER], { cwd, env }).listening();
  for (const [path, text] of Object.entries(pages))
    expect((await server.get(path, { ...ONCE, ...basic('ada', 'a long phrase') })).text).toEqual(text);
  expect(await server.status('/', ONCE)).toBe(script.includes('AUTH_USER') ? 401 : 200);
});

test.each([
  ['A Cloudflare tunnel', '192.0.2.1'],
  ['nginx in front', '192.0.2.2'],
  ['A busy site', '127.0.0.1'],
  ['A small machine', '127.0.0.1'],
])('the settings of "%s" serve, and log %s', async (heading, address) => {
  const server = await serve(recipeSettings(heading));
  expect(
    await server.status('/hello.txt', { ...ONCE, 'CF-Connecting-IP': '192.0.2.1', 'X-Real-IP': '192.0.2.2' }),
  ).toBe(200);
  expect((await server.logged(/^(\S+) - - /m))[1]).toBe(address);
});

test.each(LOGIN_RECIPES)('%s', async (heading, visits) => {
  const cwd = scratch(RECIPE_SITES);
  for (const [name, text] of Object.entries(recipeFiles(heading)))
    writeFiles(cwd, { [name]: text.replaceAll('/srv/', `${cwd}/srv/`) });
  expect((await run(['sh', '-ec', TYPING + recipeBlocks(heading, 'sh')[0], NASMSERVER], { cwd })).code).toBe(0);
  await expectVisits(await new TestServer([NASMSERVER, '-p', '0', '-b', 'localhost'], { cwd }).listening(), visits);
});

test('HTTPS on a home network', async () => {
  const heading = 'HTTPS on a home network';
  const dir = scratch();
  expect((await run(['sh', '-ec', recipeBlocks(heading, 'sh')[0]], { cwd: dir })).code).toBe(0);
  const server = await serve({ ...recipeSettings(heading), TLS_PORT: 0 }, {}, { dir });
  const client = await Client.connectSecurely(server.tlsPort, { ca: server.read('cert.pem'), servername: 'box.local' });
  expect((await (await client.send(requestHead('/hello.txt', ONCE))).finish()).text).toBe('hello');
});

test('From www to the bare domain', async () => {
  const server = await serve(
    { SITE_PRESET: 'site' },
    { _redirects: recipeBlocks('From www to the bare domain', 'text')[0] },
  );
  expect((await server.get('/hello.txt?a', { Host: 'www.example.org' })).headers.location).toBe(
    'https://example.org/hello.txt?a',
  );
  expect(await server.status('/hello.txt', ONCE)).toBe(200);
});

test('Deploying and rolling back', async () => {
  const dir = scratch({ 'site/v1/index.html': 'one', 'dist/index.html': 'two' });
  symlinkSync('v1', `${dir}/site/current`);
  const server = await serve({ DOCUMENT_ROOT: 'site/current' }, {}, { dir });
  const pages = [];
  for (const script of recipeBlocks('Deploying and rolling back', 'sh')) {
    await run(['sh', '-ec', script.replaceAll('/srv/', `${dir}/`)], { cwd: dir });
    pages.push((await server.get('/')).text);
  }
  expect(pages).toEqual(['two', 'one']);
});
