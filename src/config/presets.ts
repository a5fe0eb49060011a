import type { Settings } from './settings';

const SITE = {
  CLEAN_URLS: true,
  SITE_RULES: true,
  COMPRESS_TEXT: true,
  SERVE_PRECOMPRESSED: true,
  SERVE_DOTS: 'well-known',
  PAGE_MAX_AGE: 0,
  ERRORDOC_404: '/404.html',
} as const;

/** The defaults that each preset changes. */
export const PRESETS: Record<NonNullable<Settings['SITE_PRESET']>, Partial<Settings>> = {
  site: SITE,
  spa: { ...SITE, FALLBACK_FILE: 'index.html' },
  browse: {
    DIRECTORY_LISTING: true,
    FOLDER_ZIP: true,
    FOLDER_SEARCH: true,
    COMPRESS_TEXT: true,
    MAX_AGE: 0,
    DEFAULT_TYPE: 'auto',
  },
};

const BYTES_PER_SLOT = 16 * 1024 * 1024;

/** What MAX_REQUESTS is under a preset, where workers are sandboxed and so small. */
export function slotsFor(memoryBytes: number): number {
  return Math.max(20, Math.min(Math.floor(memoryBytes / BYTES_PER_SLOT), 200));
}
