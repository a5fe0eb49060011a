import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { devDependencies } from '../../../package.json';
import { digest, execute, type Toolchain } from './toolchain';

/** QuickJS-ng is not on npm under its own name. This package is here for its copies of that and of zlib alone. */
const PACKAGE = '@scriptc/runtime';
export const QUICKJS = `node_modules/${PACKAGE}/vendor/quickjs-ng`;
export const ZLIB = `node_modules/${PACKAGE}/vendor/zlib`;

export const CACHE = 'dist/cache';

const SOURCES = [
  ...['quickjs', 'libregexp', 'libunicode', 'dtoa'].map((name) => `${QUICKJS}/${name}.c`),
  ...['adler32', 'crc32', 'deflate', 'trees', 'zutil'].map((name) => `${ZLIB}/${name}.c`),
];
/** Their warnings are their authors' concern. */
const FLAGS = ['-w', '-std=gnu11', '-D_GNU_SOURCE', '-funsigned-char', '-fwrapv'];

/** The object files of QuickJS and zlib. They are compiled once for each toolchain, and kept. */
export async function engineObjects({ name, compiler }: Toolchain): Promise<string[]> {
  const version = await execute([...compiler, '--version']);
  const folder = `${CACHE}/engine-${name}-${digest(devDependencies[PACKAGE], compiler, version, FLAGS)}`;
  const objectOf = (source: string): string => `${folder}/${/(\w+)\.c$/.exec(source)![1]}.o`;

  const missing = SOURCES.filter((source) => !existsSync(objectOf(source)));
  if (missing.length > 0) {
    console.error(`Compiling QuickJS for the sandboxed worker (${name}). This is done once, and takes a minute or so.`);
    mkdirSync(folder, { recursive: true });
  }
  const compile = async (sources: string[]): Promise<void> => {
    for (const source of sources) {
      // An interrupted build must not leave half an object behind.
      const partial = `${objectOf(source)}.${process.pid}`;
      await execute([...compiler, ...FLAGS, '-c', source, '-o', partial]);
      renameSync(partial, objectOf(source));
    }
  };
  // The first takes longer than all the others together.
  await Promise.all([compile(missing.slice(0, 1)), compile(missing.slice(1))]);
  return SOURCES.map(objectOf);
}
