import { readFileSync } from 'node:fs';
import { findPrograms } from '../../harness/programs';
import { randomFile, run, scratch, serveHttps } from '../support';
import { pageOfSixtyAssets, visit } from './chromium';

const { curl } = findPrograms('curl');

test('Chromium is sent to HTTPS, logs in there, and loads a page of 60 assets', async () => {
  const { files, expectWhole } = pageOfSixtyAssets();
  const server = await serveHttps({ SPARE_WORKERS: undefined, AUTH_USER: 'ada', AUTH_PASSWORD: 'pä:ss' }, files);
  const { page } = await visit(server, '/?a=1', {
    ignoreHTTPSErrors: true,
    httpCredentials: { username: 'ada', password: 'pä:ss' },
  });
  expect(page.url()).toBe(`https://127.0.0.1:${server.tlsPort}/?a=1`);
  await expectWhole(page);
});

test('curl resumes a download', async () => {
  const server = await serveHttps();
  const content = randomFile(server.path('www/file'), 3_000_000);
  const cwd = scratch({ file: content.subarray(0, 1_000_001) });
  const command = [
    curl,
    '-sS',
    '--cacert',
    server.path('fullchain.pem'),
    '-C',
    '-',
    '-O',
    `https://127.0.0.1:${server.tlsPort}/file`,
  ];
  expect(await run(command, { cwd })).toMatchObject({ code: 0, stderr: '' });
  expect(readFileSync(`${cwd}/file`).equals(content)).toBe(true);
  await server.logged(/" 206 1999999 /);
});
