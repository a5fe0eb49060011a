import { MEDIA_TABLE } from './site/media-table';

/** Large texts that few requests need. They are ASCII, and the build supplies them. */
export type Constant = 'media table' | 'error style' | 'listing style' | 'listing script';

/** The build replaces this module. A sandboxed worker has them outside its bytecode, which it reads at every start. */
export function constant(name: Constant): string {
  if (name !== 'media table') throw new Error(`Only the build has the ${name}.`);
  return MEDIA_TABLE;
}
