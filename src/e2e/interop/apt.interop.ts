import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { findPrograms } from '../../harness/programs';
import { MODES, run, scratch, serve, writeFiles } from '../support';

const programs = findPrograms('apt-get', 'dpkg-deb');
const CONTROL = 'Package: hello\nVersion: 1.0+a~1\nArchitecture: all\nMaintainer: nasmserver\nDescription: a test\n';
const NAME = 'hello_1.0+a~1_all.deb';

test.each(MODES)('with %s, apt reads a flat repository and fetches a package', async (_, mode) => {
  const cwd = scratch({ 'tree/DEBIAN/control': CONTROL, 'lists/partial/': '', 'cache/': '', 'none/': '', status: '' });
  execFileSync(programs['dpkg-deb'], ['--build', 'tree', 'built.deb'], { cwd });
  const deb = readFileSync(`${cwd}/built.deb`);
  const sum = createHash('sha256').update(deb).digest('hex');
  const server = await serve(mode, {
    [`repo/${NAME}`]: deb,
    'repo/Packages': `${CONTROL}Filename: ./${NAME}\nSize: ${deb.length}\nSHA256: ${sum}\n`,
  });

  // The machine's own sources, proxies and hooks are left out.
  const folders = {
    'Etc::Parts': 'none',
    'Etc::Main': 'status',
    'Etc::SourceParts': 'none',
    'Etc::SourceList': 'sources.list',
    'State::Lists': 'lists',
    'State::Status': 'status',
    Cache: 'cache',
  };
  writeFiles(cwd, {
    'sources.list': `deb [trusted=yes] http://127.0.0.1:${server.port}/repo ./\n`,
    'apt.conf': Object.entries(folders)
      .map(([key, name]) => `Dir::${key} "${cwd}/${name}";\n`)
      .join(''),
  });
  for (const args of [['update'], ['download', 'hello']]) {
    const { code, stderr } = await run([programs['apt-get'], ...args], { cwd, env: { APT_CONFIG: `${cwd}/apt.conf` } });
    expect({ code, errors: stderr.match(/^E:.*/gm) }).toEqual({ code: 0, errors: null });
  }
  expect(readFileSync(`${cwd}/${NAME}`).equals(deb)).toBe(true);
});
