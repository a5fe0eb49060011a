import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dependencies } from '../../../package.json';
import { QUICKJS, ZLIB } from './engine';

/** Of all that is bundled or linked in. The C library and GCC's runtime are where Debian keeps them. */
export const LICENCES: Record<string, string> = {
  ...Object.fromEntries(Object.keys(dependencies).map((name) => [name, `node_modules/${name}/LICENSE`])),
  'quickjs-ng': `${QUICKJS}/LICENSE`,
  zlib: `${ZLIB}/LICENSE`,
  glibc: '/usr/share/doc/libc6/copyright',
  libgcc: '/usr/share/doc/libgcc-s1/copyright',
  'LGPL-2.1': '/usr/share/common-licenses/LGPL-2.1',
  'GPL-3': '/usr/share/common-licenses/GPL-3',
};

/** Copies those that this machine has, and gives the paths of the others. */
export function copyLicences(folder: string): string[] {
  mkdirSync(folder, { recursive: true });
  for (const [name, path] of Object.entries(LICENCES))
    if (existsSync(path)) copyFileSync(path, `${folder}/${name}.txt`);
  return Object.values(LICENCES).filter((path) => !existsSync(path));
}
