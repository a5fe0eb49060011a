import { readFileSync } from 'node:fs';
import { inLanes } from '../../harness/lanes';
import { slowLink } from '../../harness/slow-link';
import { cleanUp, MODES, randomFile, serve } from '../support';
import { pageOfSixtyAssets, visit } from './chromium';
import { behindNginx, recipe } from './nginx';

async function linkTo(server, options) {
  const link = await slowLink(server.port, options);
  cleanUp(() => link.close());
  return link;
}

describe.each(MODES)('HTTP/1.1 with %s', (_, mode) => {
  const start = (files, settings) => serve({ ...mode, HTTP_VERSION: '1.1', ...settings }, files);

  test('Chromium loads 60 files on at most six connections', async () => {
    const { files, expectWhole } = pageOfSixtyAssets();
    const link = await linkTo(await start(files), {});
    await expectWhole((await visit(link, '/')).page);
    expect(link.connections).toBeLessThanOrEqual(6);
  });

  test('Chromium resumes a download that is cut twice', async () => {
    const server = await start({ 'index.html': '<a href="file.bin">file</a>' });
    const content = randomFile(server.path('www/file.bin'), 6_000_000);
    const { page } = await visit(await linkTo(server, { roundTripMs: 10, cuts: [2_000_000, 2_000_000] }), '/');
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('a')]);
    expect(readFileSync(await download.path()).equals(content)).toBe(true);
    await server.stop();
    expect(server.stdout.match(/(?<=file\.bin HTTP\/1\.1" )\d+/g).sort()).toEqual(['200', '206', '206']);
  });

  test('nginx with upstream keep-alive loses no request, across a reload and idle timeouts', async () => {
    const server = await start({}, { KEEP_ALIVE_TIMEOUT: 600 });
    const link = await linkTo(server, {});
    const config = recipe()
      .replace('8080;', '8080; keepalive 8;')
      .replace('proxy_pass', 'proxy_http_version 1.1; proxy_set_header Connection ""; proxy_pass');
    const { get } = await behindNginx(config, [link], 1);
    const bodies = [];
    let [sent, connectionsAtReload] = [0, Infinity];
    const next = async () => {
      if (++sent === 40) {
        connectionsAtReload = link.connections;
        await server.reload({ KEEP_ALIVE_TIMEOUT: 0.1 });
      }
      bodies.push((await get('/hello.txt')).body.toString());
    };
    await inLanes(4, () => sent < 100 && next());
    expect(bodies).toEqual(Array(100).fill('hello'));
    expect(connectionsAtReload).toBeLessThanOrEqual(8);
  });
});
