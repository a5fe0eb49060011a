import type { Bytes } from '../http/bytes';
import { isInside } from '../system';
import type { SiteFiles } from './gate';

export interface Neighbour {
  realPath: Bytes;
  INDEX_FILE: string;
}

/**
 * The other sites whose closed paths count for the file at `beside`. Those of an outer root do not, since its rules may
 * close this folder just so that only this site serves it.
 */
export function neighboursOf({ root: { places }, settings }: SiteFiles, beside: Bytes): Neighbour[] {
  return settings.neighbours
    .map(({ root, INDEX_FILE }) => ({ realPath: places.resolve(root, beside), INDEX_FILE }))
    .filter(({ realPath }) => !isInside(places.top, realPath));
}
