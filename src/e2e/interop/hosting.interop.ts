import { utimesSync } from 'node:fs';
import { serve, writeFiles } from '../support';
import { visit } from './chromium';

test.each([
  ['shows at the next visit with --site', { SITE_PRESET: 'site' }, 'two'],
  ['waits for MAX_AGE without', {}, 'one'],
])('a deploy %s', async (_, settings, text) => {
  const padding = `<!-- ${'compress me '.repeat(50)} -->`;
  const server = await serve(settings, { 'index.html': `one${padding}`, 'away.html': '<a href=/>home</a>' });
  utimesSync(server.path('www/index.html'), 1e9, 1e9);
  const { page } = await visit(server, '/');
  writeFiles(server.dir, { 'www/index.html': `two${padding}` });
  await page.goto('/away.html');
  await page.click('a');
  await page.waitForURL('/');
  expect(await page.innerText('body')).toBe(text);
});

test('a redirect moves the address, and a rewrite does not', async () => {
  const files = { _redirects: '/old/* /app/:splat 302\n/app/* /app.html 200', 'app.html': 'the app' };
  const { page, response } = await visit(await serve({ SITE_PRESET: 'site' }, files), '/old/a/b?c=d#e');
  expect([response.status(), await page.innerText('body')]).toEqual([200, 'the app']);
  expect(page.url()).toMatch(/\/app\/a\/b\?c=d#e$/);
});

test.each([
  ['can', '*', [206, 'bytes 7-9/10', true, '789']],
  ['cannot', '', 'TypeError'],
])('a page of another origin %s read a suffix range with ALLOW_ORIGINS=%s', async (_, ALLOW_ORIGINS, result) => {
  const data = await serve({ ALLOW_ORIGINS }, { digits: '0123456789' });
  const { page } = await visit(await serve(), '/hello.txt');
  const read = (url) =>
    fetch(url, { headers: { Range: 'bytes=-3' } }).then(
      async (reply) => [
        reply.status,
        reply.headers.get('content-range'),
        reply.headers.has('etag'),
        await reply.text(),
      ],
      (error) => error.name,
    );
  expect(await page.evaluate(read, `http://127.0.0.1:${data.port}/digits`)).toEqual(result);
  await data.logged(ALLOW_ORIGINS ? /"OPTIONS .*" 204/ : /"OPTIONS .*" 405/);
});
