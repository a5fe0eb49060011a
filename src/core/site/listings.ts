import * as listings from '../listing/main';

/** The build replaces this module for a sandboxed worker, which reads that code only when it meets a listing. */
export function loadListings(): typeof listings {
  return listings;
}
