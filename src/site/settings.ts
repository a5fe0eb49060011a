import type { Header } from '../http/response';

export type DotPolicy = boolean | 'well-known';

/** What decides an answer. The names in capitals are those of the config file. */
export interface SiteSettings {
  /** Unset, only the virtual hosts are served. */
  readonly DOCUMENT_ROOT?: string;
  readonly VIRTUAL_HOSTS: [name: string, root: string][];
  readonly INDEX_FILE: string;
  readonly CLEAN_URLS: boolean;
  readonly FALLBACK_FILE?: string;
  readonly DIRECTORY_LISTING: boolean;
  readonly SERVE_PRECOMPRESSED: boolean;
  readonly MAX_AGE: number;
  readonly AUTH_USER?: string;
  readonly AUTH_PASSWORD?: string;
  readonly AUTH_REALM: string;
  readonly SERVE_DOTS: DotPolicy;
  readonly USE_CHROOT: boolean;
  readonly headers: Header[];
  /** By status. */
  readonly errorPages: Partial<Record<number, string>>;
  /** The paths of the config file and of the log, each as it was named and as it really is. */
  readonly secretFiles: string[];
  readonly logFiles: string[];
}

export function rootsOf(settings: Pick<SiteSettings, 'DOCUMENT_ROOT' | 'VIRTUAL_HOSTS'>): string[] {
  const roots = [settings.DOCUMENT_ROOT, ...settings.VIRTUAL_HOSTS.map(([, root]) => root)];
  return [...new Set(roots.filter((root) => root !== undefined))];
}
