import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { isRunning } from '../../harness/processes';
import { findPrograms } from '../../harness/programs';
import { userLine } from '../../harness/user-file';
import { basic, envText, MODES, NASMSERVER, needs, randomFile, requestHead, run, scratch, serve } from '../support';
import { attachImage, mount, mountRemote } from './disks';

const withFuse = needs('root', 'mounts', 'FUSE');
const ADA = basic('ada', 'x');
const NAS = { SITE_HOSTS: 'nas', SITE_RULES: true, AUTH_USER: 'ada', AUTH_PASSWORD: 'x' };
const HUNG = /The site nas\/ does not answer, probably because the disk .* hangs/;

/** The folder remote/ is shown at `point` by a daemon that can be stopped. */
async function withRemote(point, files) {
  const dir = scratch({ 'remote/a': 'remote', 'www/': '', ...files });
  return { dir, disk: await mountRemote(`${dir}/remote`, `${dir}/${point}`) };
}

withFuse.describe.each(MODES)('with %s', (_, mode) => {
  test.each(['nas', 'www/nas'])('a protected root at %s that hangs is nothing to the open site', async (point) => {
    const { dir, disk } = await withRemote(point, {
      'nas.env': envText({ ...NAS, DOCUMENT_ROOT: `${point}/current` }),
      'remote/v1/a': '',
    });
    symlinkSync('v1', `${dir}/remote/current`);
    const server = await serve({ ...mode, SITE_FILES: 'nas.env', SITE_PRESET: 'site' }, {}, { dir });
    server.allow(/other versions/);
    symlinkSync(`${dir}/www/hello.txt`, `${dir}/www/link`);
    await disk.hang();
    const statuses = await Promise.all(['/hello.txt', '/link', '/absent'].map((path) => server.status(path)));
    expect(statuses).toEqual([200, 200, 404]);
  });

  test.each(['www/nas', 'www/.nas'])('a zip and a search keep off %s, which they may not show', async (point) => {
    const { dir, disk } = await withRemote(point, {
      'nas.env': envText({ ...NAS, DOCUMENT_ROOT: 'www/nas' }),
      'www/nas/': '',
    });
    const server = await serve({ ...mode, SITE_FILES: 'nas.env', SITE_PRESET: 'browse', SEND_TIMEOUT: 5 }, {}, { dir });
    await disk.hang();
    expect([await server.status('/?zip'), await server.status('/?search=hello')]).toEqual([200, 200]);
  });

  test('a folder of ALLOW_LINKS_TO that hangs holds up only the requests that lead there', async () => {
    const { dir, disk } = await withRemote('nas', { 'lib/a': 'lib' });
    const server = await serve({ ...mode, ALLOW_LINKS_TO: 'nas,lib' }, {}, { dir });
    for (const name of ['nas', 'lib']) symlinkSync(`../${name}/a`, `${dir}/www/${name}`);
    symlinkSync('../site.env', `${dir}/www/out`);
    await disk.hang();
    const waiting = await server.allow(/does not answer/).connect(requestHead('/nas'));
    expect(await Promise.all(['/hello.txt', '/lib', '/out'].map((path) => server.status(path)))).toEqual([
      200, 200, 403,
    ]);
    disk.recover();
    expect((await waiting.finish()).text).toBe('remote');
  });

  test('a crowd at a hung site leaves slots for another, and all recovers with the disk', async () => {
    const { dir, disk } = await withRemote('nas', { 'nas.env': envText({ DOCUMENT_ROOT: 'nas', SITE_HOSTS: 'nas' }) });
    const server = await serve({ ...mode, SITE_FILES: 'nas.env', MAX_REQUESTS: 4 }, {}, { dir });
    await disk.hang();
    const crowd = [];
    for (let count = 0; count < 12; count++) crowd.push(await server.connect(requestHead('http://nas/a')));
    await server.warning(HUNG);
    expect(await server.warning(/has waited for 3 s/)).toMatch(HUNG);
    expect([await server.status('/hello.txt'), server.workers.length <= 4]).toEqual([200, true]);
    expect(server.stderr).not.toContain('MAX_REQUESTS');
    disk.recover();
    for (const client of crowd) expect((await client.finish()).text).toBe('remote');
  });

  test('a request whose worker is killed while it waits for the disk gets 503, and no second try', async () => {
    const { dir, disk } = await withRemote('nas', {});
    const server = await serve({ ...mode, VIRTUAL_HOSTS: 'nas=nas', SEND_TIMEOUT: 0.1 }, {}, { dir });
    await disk.hang();
    expect(await server.allow(HUNG).status('http://nas/a')).toBe(503);
    await server.warning(/without a sign of life, waiting for a disk/);
    expect(server.stdout.match(/takes "GET/g)).toHaveLength(1);
  });

  test('a listing leaves a dead mount out, and says so', async () => {
    const inner = { 'nas.env': envText({ ...NAS, DOCUMENT_ROOT: 'www/dead/inner' }), 'remote/inner/': '' };
    const { dir, disk } = await withRemote('www/dead', inner);
    const server = await serve({ ...mode, DIRECTORY_LISTING: true, SITE_FILES: 'nas.env' }, {}, { dir });
    await disk.daemon.kill();
    expect((await server.get('/')).text.match(/(?<=<li[^>]*><a href=")[^"]+/g)).toEqual(['hello.txt']);
    await server.warning(/Left "dead" out of the listing .*its disk gives an error/);
  });

  test('a listing opens none of its files', async () => {
    const { dir, disk } = await withRemote('www', { 'remote/sub/index.html': '' });
    symlinkSync('a', `${dir}/remote/link`);
    const server = await serve({ ...mode, DIRECTORY_LISTING: true }, {}, { dir });
    const before = disk.daemon.stderr.length;
    expect((await server.get('/')).text.match(/(?<=<li[^>]*><a href=")[^"]+/g)).toEqual([
      'sub/',
      'a',
      'hello.txt',
      'link',
    ]);
    await server.get('/hello.txt');
    await disk.logged(/open flags: \w+ \/hello/);
    expect(disk.daemon.stderr.slice(before).match(/(?<=^open flags: \w+ ).*/gm)).toEqual(['/hello.txt']);
  });
});

withFuse.describe('a site whose folder, site file and user file are all on a disk that hangs', () => {
  let server, disk;
  beforeEach(async () => {
    const remote = await withRemote('nas', {
      'remote/nas.env': envText({ DOCUMENT_ROOT: 'site', SITE_HOSTS: 'nas', AUTH_FILE: 'users' }),
      'remote/users': userLine('ada', 'x'),
      'remote/site/a': 'a',
    });
    server = (await serve({ SITE_FILES: 'nas/nas.env' }, {}, { dir: remote.dir })).allow(
      /does not answer|cannot be reached/,
    );
    expect(await server.status('http://nas/a', ADA)).toBe(200);
    await (disk = remote.disk).hang();
  });

  test("holds up neither another site's requests nor its new password", async () => {
    const member = await (await server.connect(requestHead('http://nas/a', ADA))).heard();
    expect(await server.status('/hello.txt')).toBe(200);
    await server.reload({ AUTH_USER: 'bob', AUTH_PASSWORD: 'y' });
    await server.warning(/nas\/site, does not answer/);
    expect([await server.status('/hello.txt'), await server.status('/hello.txt', basic('bob', 'y'))]).toEqual([
      401, 200,
    ]);
    disk.recover();
    expect([(await member.finish()).text, await server.status('http://nas/a')]).toEqual(['a', 401]);
  });

  test('does not keep the server from stopping in mid-reload', async () => {
    server.child.kill('SIGHUP');
    expect([await server.status('/hello.txt'), await server.stop()]).toEqual([200, 0]);
  });
});

withFuse.test(
  'a worker that outlives SIGKILL holds its slot, but not its client, until the disk recovers',
  async () => {
    // The outer daemon takes each call and waits for the inner one. The kernel cannot cancel a call that has been taken.
    const { dir, disk } = await withRemote('inner', {});
    await mountRemote(`${dir}/inner`, `${dir}/nas`);
    const server = await serve({ VIRTUAL_HOSTS: 'nas=nas', SEND_TIMEOUT: 0.1, MAX_REQUESTS: 2 }, {}, { dir });
    await disk.hang();
    expect(await server.allow(HUNG).status('http://nas/a')).toBe(503);
    const stuck = Number(/Worker (\d+) takes "GET/.exec(server.stdout)[1]);
    expect([await server.status('/hello.txt'), isRunning(stuck), server.workers.length <= 2]).toEqual([
      200,
      true,
      true,
    ]);
    disk.recover();
    await server.warning(/without a sign of life, waiting for a disk/);
    expect([isRunning(stuck), await server.status('http://nas/a')]).toEqual([false, 200]);
  },
);

needs('root', 'mounts', 'FUSE', 'loop-devices').test.each(MODES)(
  'with %s, a disk that opens files and hangs only at a read leaves slots for another site',
  async (_, mode) => {
    // The kernel remembers the names on the inner file system, as a cloud mount does.
    const { dir, disk } = await withRemote('share', { 'films/': '' });
    const film = randomFile(`${dir}/films/film.mp4`, 8 * 2 ** 20);
    execFileSync(findPrograms('mkfs.ext4')['mkfs.ext4'], ['-q', '-d', `${dir}/films`, `${dir}/remote/image`, '16M']);
    mount(`${dir}/nas`, '-o', 'ro', attachImage(`${dir}/share/image`));
    const server = await serve({ ...mode, VIRTUAL_HOSTS: 'nas=nas', MAX_REQUESTS: 4 }, {}, { dir });
    expect((await server.get('http://nas/film.mp4', {}, 'HEAD')).status).toBe(200);

    await disk.hang();
    const head = requestHead('http://nas/film.mp4', { Range: 'bytes=4000000-4000009' });
    const crowd = [];
    for (let count = 0; count < 6; count++) crowd.push(await server.connect(head));
    await server.warning(HUNG);
    expect(await server.status('/hello.txt')).toBe(200);
    disk.recover();
    for (const client of crowd) expect((await client.finish()).body).toEqual(film.subarray(4000000, 4000010));
  },
);

withFuse.test('many sites on one disk that hangs leave slots for a site on another', async () => {
  const hosts = [...'abcdef'];
  const { dir, disk } = await withRemote('nas', Object.fromEntries(hosts.map((host) => [`remote/${host}.site/`, ''])));
  const server = await serve(
    { VIRTUAL_HOSTS: hosts.map((host) => `${host}=nas/${host}.site`).join(), MAX_REQUESTS: 8 },
    {},
    { dir },
  );
  await disk.hang();
  for (const host of hosts.flatMap((host) => Array(5).fill(host)))
    await (await server.connect(requestHead(`http://${host}/`))).heard();
  expect(await server.allow(/does not answer/).status('/hello.txt')).toBe(200);
  expect(server.stderr).not.toContain('Dropped');
});

withFuse.test('a root that hangs fails --check, and does not stop the start', async () => {
  const { dir, disk } = await withRemote('nas', {});
  await disk.hang();
  const starting = serve({ VIRTUAL_HOSTS: 'nas=nas' }, {}, { dir });
  const check = await run([NASMSERVER, '--check', '-e', 'site.env'], { cwd: dir });
  expect(check).toMatchObject({ code: 1, stderr: expect.stringMatching(/nas, does not answer/) });
  const server = await starting;
  await server.warning(/nas, does not answer/);
  disk.recover();
  expect((await server.get('http://nas/a')).text).toBe('remote');
});
