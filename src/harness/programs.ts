import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { UserError } from '../core/errors';

/** Where the benchmark's npm peers go, so that they stay out of the project's own dependencies. */
const PEERS = 'dist/peers';

const apt = (name: string): string => `sudo apt install ${name}`;
const npm = (name: string): string => `npm install --prefix ${PEERS} ${name}`;

const INSTALL_WITH = {
  '7z': apt('p7zip-full'),
  ab: apt('apache2-utils'),
  'apt-get': apt('apt'),
  bindfs: apt('bindfs'),
  bsdtar: apt('libarchive-tools'),
  busybox: apt('busybox'),
  cc: apt('gcc libc6-dev'),
  certbot: apt('certbot'),
  chromium: apt('chromium'),
  curl: apt('curl'),
  'dpkg-deb': apt('dpkg'),
  'fail2ban-regex': apt('fail2ban'),
  ffmpeg: apt('ffmpeg'),
  goaccess: apt('goaccess'),
  htpasswd: apt('apache2-utils'),
  'http-server': npm('http-server@14'),
  lftp: apt('lftp'),
  losetup: apt('mount'),
  'mkfs.exfat': apt('exfatprogs'),
  'mount.exfat-fuse': apt('exfat-fuse'),
  mmdebstrap: apt('mmdebstrap'),
  nginx: apt('nginx-light'),
  openssl: apt('openssl'),
  pebble: apt('pebble'),
  'pebble-challtestsrv': apt('pebble'),
  pip3: apt('python3-pip'),
  podman: apt('podman'),
  prometheus: apt('prometheus'),
  promtool: apt('prometheus'),
  python3: apt('python3'),
  rclone: apt('rclone'),
  runc: apt('runc'),
  sirv: npm('sirv-cli@3'),
  'systemd-analyze': apt('systemd'),
  unzip: apt('unzip'),
  wget: apt('wget'),
  zip: apt('zip'),
};

type Program = keyof typeof INSTALL_WITH;

/** The paths of other people's programs. Throws a UserError that says how to install all that are missing. */
export function findPrograms<Name extends Program>(...names: Name[]): Record<Name, string> {
  const folders = [`${PEERS}/node_modules/.bin`, ...(process.env.PATH ?? '').split(':'), '/usr/sbin'];
  const pathOf = (name: Name): string | undefined => folders.map((folder) => resolve(folder, name)).find(existsSync);

  const missing = names.filter((name) => !pathOf(name));
  if (missing.length > 0) throw new UserError(...missing.map((name) => `${name} is missing: ${INSTALL_WITH[name]}`));
  return Object.fromEntries(names.map((name) => [name, pathOf(name)])) as Record<Name, string>;
}
