import { execFileSync } from 'node:child_process';
import { findPrograms } from '../../harness/programs';
import { cleanUp, MODES, needs, scratch, serve, sparseFile, writeFiles } from '../support';
import { attachImage } from './disks';

const testWithFuse = needs('root', 'mounts', 'FUSE', 'loop-devices').test;

function mountExfat() {
  const programs = findPrograms('mkfs.exfat', 'mount.exfat-fuse');
  const run = (command, ...args) =>
    execFileSync(programs[command] ?? command, args, { encoding: 'utf8', stdio: 'pipe' });
  const folder = scratch({ 'disk/': '' });
  sparseFile(`${folder}/image`, 16 * 2 ** 20);
  run('mkfs.exfat', `${folder}/image`);
  run('mount.exfat-fuse', attachImage(`${folder}/image`), `${folder}/disk`);
  cleanUp(() => run('umount', `${folder}/disk`));
  return `${folder}/disk`;
}

testWithFuse.each(MODES)('on exFAT with %s, no spelling reaches a private file or a closed path', async (_, mode) => {
  const dir = mountExfat();
  writeFiles(dir, {
    _redirects: '/admin/* /login 401\n/тайна/* /login 401\n/report /login 401',
    'a/_headers': '/shut\n  Basic-Auth: ada:x',
    ...Object.fromEntries(
      ['Admin/x', 'тайна/я', 'report.html', 'a/shut', '.git/config', 'site.env.bak', 'logs/log.1'].map((name) => [
        name,
        '',
      ]),
    ),
  });
  const settings = { ...mode, DOCUMENT_ROOT: '.', VIRTUAL_HOSTS: 'a=a', SITE_PRESET: 'site', LOG_FILE: 'logs/log' };
  const server = (await serve(settings, {}, { dir })).allow(/get 403|LOG_FILE lies in/);

  const refused = [
    ...['/site.env', '/SITE.ENV', '/Site.Env.BAK', '/LOGS/log', '/logs/LOG.1', '/_REDIRECTS', '/A/_headers'],
    ...['/admin/x', '/Admin/x', '/ADMIN/X', '/ТАЙНА/Я', '/REPORT', '/report.HTML', '/A/SHUT', 'http://a/SHUT'],
  ];
  for (const path of refused) expect([path, await server.status(encodeURI(path))]).toEqual([path, 403]);
  // The driver reads overlong UTF-8 as the letters that it stands for.
  for (const path of ['/%c1%b3ite.env', '/site.env%c0%80', '/%c1%a1dmin/x', '/%c0%aegit/config']) {
    expect([path, await server.status(path)]).toEqual([path, 404]);
  }
  expect([await server.status('/WWW/Hello.TXT'), await server.status('/%ff')]).toEqual([200, 404]);
});
