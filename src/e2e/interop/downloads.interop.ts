import { readFileSync, utimesSync } from 'node:fs';
import { findPrograms } from '../../harness/programs';
import { MODES, randomFile, recipeBlocks, recipeSettings, run, scratch, serve, serveHttps } from '../support';

const { curl, wget } = findPrograms('curl', 'wget');
const SIZE = 3_000_000;

describe.each(MODES)('with %s', (_, mode) => {
  let server;
  let content;
  let url;

  beforeEach(async () => {
    server = await serve(mode);
    content = randomFile(server.path('www/file'), SIZE);
    utimesSync(server.path('www/file'), 1e9, 1e9);
    url = `http://127.0.0.1:${server.port}/file`;
  });

  async function fetchInto(cwd, command) {
    expect(await run([...command, url], { cwd })).toMatchObject({ code: 0, stderr: '' });
    expect(readFileSync(`${cwd}/file`).equals(content)).toBe(true);
  }

  /** Sorted, since a client may have its answer and ask again before the first is logged. */
  async function loggedAnswers() {
    await server.stop();
    return server.stdout.match(/(?<=HTTP\/1\.1" )\d+ \d+/g).sort();
  }

  test.each([
    ['curl -C -', [curl, '-sS', '-C', '-', '-O']],
    ['wget -c', [wget, '-q', '-c']],
  ])('%s fetches only the rest of a file', async (_, command) => {
    await fetchInto(scratch({ file: content.subarray(0, 1_000_001) }), command);
    expect(await loggedAnswers()).toEqual([`206 ${SIZE - 1_000_001}`]);
  });

  test('wget -N skips a file until it changes', async () => {
    const folder = scratch();
    await fetchInto(folder, [wget, '-q', '-N']);
    await fetchInto(folder, [wget, '-q', '-N']);
    content = randomFile(server.path('www/file'), SIZE);
    await fetchInto(folder, [wget, '-q', '-N']);
    expect(await loggedAnswers()).toEqual([`200 ${SIZE}`, `200 ${SIZE}`, '304 0']);
  });
});

test.each([serve, serveHttps])("the docs' health check passes on a site with a password (%p)", async (start) => {
  const server = await start({ ...recipeSettings('A health check'), AUTH_USER: 'ada', AUTH_PASSWORD: 'x' });
  const script = recipeBlocks('A health check', 'sh')[0].replace('localhost:8080', `127.0.0.1:${server.port}`);
  expect(await run(['sh', '-ec', script], { cwd: server.dir })).toMatchObject({ code: 0, stdout: 'ok\n' });
});
