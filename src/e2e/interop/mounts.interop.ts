import { basic, envText, MODES, NASMSERVER, needs, run, scratch, serve, until, writeFiles } from '../support';
import { mount } from './disks';

const testWithMounts = needs('root', 'mounts').test;

const familyAt = (DOCUMENT_ROOT) => ({
  'family.env': envText({ DOCUMENT_ROOT, SITE_HOSTS: 'family', AUTH_USER: 'ada', AUTH_PASSWORD: 'x' }),
});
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
