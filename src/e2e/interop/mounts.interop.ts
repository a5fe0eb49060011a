import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { basic, envText, MODES, NASMSERVER, needs, run, scratch, serve, until, writeFiles } from '../support';
import { mount } from './disks';

const testWithMounts = needs('root', 'mounts').test;

const protectedSite = (name, settings) => ({
  [`${name}.env`]: envText({ SITE_HOSTS: name, AUTH_USER: 'ada', AUTH_PASSWORD: 'x', ...settings }),
});
const familyAt = (DOCUMENT_ROOT) => protectedSite('family', { DOCUMENT_ROOT });
const FILES = { 'www/my family/a': 'secret' };

describe.each(MODES)('with %s', (_, mode) => {
  testWithMounts.each([
    ['is a bind mount of it', 'www/my family', 'volume', '/my%20family/a'],
    ['lies below a bind mount of the open site', 'www', 'volume/my family', '/my%20family/a'],
  ])('a folder is withheld if the protected root %s', async (_, shown, root, path) => {
    const dir = scratch({ ...FILES, ...familyAt(root) });
    const unmount = mount(`${dir}/volume`, '--bind', `${dir}/${shown}`);
    const server = await serve({ ...mode, SITE_FILES: 'family.env' }, {}, { dir });
    const statuses = [[path], ['/hello.txt'], ['http://family/a', basic('ada', 'x')]].map((it) => server.status(...it));
    expect(await Promise.all(statuses)).toEqual([403, 200, 200]);

    await until(() => server.workers.length === 2);
    unmount();
    await server.allow(/does not exist/).reload();
    expect(await server.status(path)).toBe(403);
  });

  testWithMounts('so is one that is mounted while the server runs, or mounted into the open site', async () => {
    const dir = scratch({ ...FILES, 'www/my family/part/b': '', ...familyAt('volume'), 'volume/': '' });
    const server = await serve({ ...mode, SITE_FILES: 'family.env' }, {}, { dir });
    expect(await server.status('/my%20family/a')).toBe(200);
    mount(`${dir}/volume`, '--bind', `${dir}/www/my family`);
    await until(async () => (await server.status('/my%20family/a')) === 403);
    mount(`${dir}/www/part`, '--bind', `${dir}/volume/part`);
    await until(async () => (await server.status('/part/b')) === 403);
  });
});

testWithMounts('a disk that both sites have mounted is withheld, in either order, and start-up says so', async () => {
  const dir = scratch({ ...familyAt('family'), 'www/shared/a': '' });
  mount(`${dir}/family/photos`, '-t', 'tmpfs', 'first');
  mount(`${dir}/www/disk`, '-t', 'tmpfs', 'second');
  writeFiles(dir, { 'family/photos/2024/a': 'secret', 'www/disk/a': 'secret' });
  mount(`${dir}/www/all`, '--bind', `${dir}/family/photos`);
  mount(`${dir}/www/part`, '--bind', `${dir}/family/photos/2024`);
  mount(`${dir}/family/disk`, '--bind', `${dir}/www/disk`);
  mount(`${dir}/family/shared`, '--bind', `${dir}/www/shared`);
  const server = await serve({ SITE_FILES: 'family.env' }, {}, { dir });
  const statuses = ['/all/2024/a', '/part/a', '/disk/a', '/shared/a'].map((path) => server.status(path));
  expect(await Promise.all(statuses)).toEqual([403, 403, 403, 200]);
  await server.warning(/family\/disk has a password, so the open site refuses .*www\/disk,/);
  await server
    .allow(/so the open site refuses/)
    .warning(/family\/shared has a password, but the open site serves .*www\/shared,/);
});

testWithMounts(
  'start-up tells truly what is served of a disk that holds the open site and its link folder',
  async () => {
    const dir = scratch(familyAt('family'));
    mount(`${dir}/disk`, '-t', 'tmpfs', 'disk');
    writeFiles(dir, { 'disk/pub/a': '', 'disk/lib/a': '' });
    symlinkSync('../lib', `${dir}/disk/pub/lib`);
    mount(`${dir}/family/disk`, '--bind', `${dir}/disk`);
    const settings = { SITE_FILES: 'family.env', DOCUMENT_ROOT: 'disk/pub', ALLOW_LINKS_TO: 'disk/lib' };
    const server = await serve(settings, {}, { dir });
    expect([await server.status('/a'), await server.status('/lib/a')]).toEqual([200, 403]);
    await server.warning(/the open site serves .*disk\/pub,/);
    await server.warning(/the open site refuses .*disk\/lib,/);
  },
);

testWithMounts('two protected sites may share a disk, and one that is hidden there is not protected', async () => {
  const dir = scratch({ ...familyAt('family'), ...protectedSite('friends', { DOCUMENT_ROOT: 'www/friends' }) });
  for (const disk of ['family/photos', 'www/disk']) {
    mount(`${dir}/${disk}`, '-t', 'tmpfs', 'disk');
    writeFiles(`${dir}/${disk}`, { a: '' });
  }
  mount(`${dir}/www/friends/photos`, '--bind', `${dir}/family/photos`);
  mount(`${dir}/family/hidden`, '--bind', `${dir}/www/disk`);
  mount(`${dir}/family/hidden`, '-t', 'tmpfs', 'over');
  const server = await serve({ SITE_FILES: 'family.env,friends.env' }, {}, { dir });
  const targets = ['http://family/photos/a', 'http://friends/photos/a', '/disk/a', '/friends/photos/a'];
  expect(await Promise.all(targets.map((it) => server.status(it, basic('ada', 'x'))))).toEqual([200, 200, 200, 403]);
});

describe("a second protected site that mounts the first one's", () => {
  const ADA = basic('ada', 'x');
  let server;
  async function start(settings) {
    const friends = protectedSite('friends', { DOCUMENT_ROOT: 'friends', AUTH_EXCEPT: '/v2/' });
    const dir = scratch({ ...familyAt('family'), ...friends, 'family/docs/a': '', 'friends/v1/': '' });
    mount(`${dir}/family/photos`, '-t', 'tmpfs', 'disk');
    writeFiles(dir, { 'family/photos/a': '' });
    for (const place of ['photos', 'docs', 'v2/photos'])
      mount(`${dir}/friends/${place}`, '--bind', `${dir}/family/${place.replace('v2/', '')}`);
    symlinkSync('friends/v1', `${dir}/current`);
    server = await serve({ SITE_FILES: 'family.env,friends.env', ...settings }, {}, { dir });
  }

  testWithMounts(
    'disk shows it only to its members, also if it comes by a reload, and its folder to nobody',
    async () => {
      await start({ SITE_FILES: 'family.env' });
      await server.reload({ SITE_FILES: 'family.env,friends.env' });
      const requests = [['/photos/a', ADA], ['/v2/photos/a'], ['/docs/a', ADA]];
      const statuses = requests.map(([path, headers]) => server.status(`http://friends${path}`, headers));
      expect(await Promise.all(statuses)).toEqual([200, 403, 403]);
    },
  );

  testWithMounts('disk does not give it to an open site that is deployed there', async () => {
    await start({ DOCUMENT_ROOT: 'current' });
    symlinkSync('friends/v2', server.path('next'));
    renameSync(server.path('next'), server.path('current'));
    expect(await server.status('/photos/a')).toBe(403);
  });
});

testWithMounts('a folder that was mounted as the protected root is withheld after it was made anew', async () => {
  const dir = scratch({ ...FILES, ...familyAt('volume') });
  mount(`${dir}/volume`, '--bind', `${dir}/www/my family`);
  rmSync(`${dir}/www/my family`, { recursive: true });
  writeFiles(dir, FILES);
  const server = await serve({ SITE_FILES: 'family.env' }, {}, { dir });
  expect(await server.status('/my%20family/a')).toBe(403);
});

testWithMounts('one folder cannot be open and protected by way of a mount', async () => {
  const dir = scratch({ ...FILES, ...familyAt('volume'), '.env': 'SITE_FILES=family.env' });
  mount(`${dir}/volume`, '--bind', `${dir}/www`);
  expect(await run([NASMSERVER, '--check'], { cwd: dir })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/volume has a password in .*, and none in/),
  });
});

testWithMounts('reused workers serve a disk that was unmounted and mounted again', async () => {
  const dir = scratch();
  const mountDisk = () => {
    const unmount = mount(`${dir}/www`, '-t', 'tmpfs', 'disk');
    writeFiles(dir, { 'www/hello.txt': 'hello' });
    return unmount;
  };
  const unmount = mountDisk();
  const server = await serve({ REQUESTS_PER_WORKER: 0, MAX_REQUESTS: 1 }, {}, { dir });
  expect(await server.status('/hello.txt')).toBe(200);
  // The worker has closed its files by the time that the request is logged.
  await server.logged(/" 200 5 /);
  unmount();
  mountDisk();
  expect(await server.status('/hello.txt')).toBe(200);
});
