import type { Bytes } from './http/bytes';
import type { Header } from './http/response';

export const RULE_FILES = ['_redirects', '_headers'];

export type DotPolicy = boolean | 'well-known';

/** An absolute path, or one like "./family" that starts at the root, and so holds through any deploy. */
export type Place = Bytes;

/** A file that is never served. */
export interface PrivateFile {
  folder: Place;
  name: Bytes;
  foldedName: Bytes;
  /** Its name may come to lead to a file in the site, other than by a hard link. */
  mayLeadIn: boolean;
  isLog: boolean;
}

/** A folder of ALLOW_LINKS_TO. */
export interface LinkFolder {
  path: string;
  /** As of the last load. */
  realPath: Bytes;
  /** This worker may read it. Granting it touches its disk, so that waits for a request that leads there. */
  isGranted: boolean;
}

/** What a worker must know of all that is not its site. */
export interface Surroundings {
  /** The rest leaves out what only a path that leaves the root could meet. Such a request is handed back. */
  readonly knowsOnlyRoot: boolean;
  /** Where the folders of other sites that have a password are, or have been. */
  readonly withheld: Place[];
  /** The roots of those sites that may be repointed, and so are resolved for each request. */
  readonly followed: Place[];
  /** Other sites with rules, whose files may be within reach of this one. */
  readonly neighbours: { root: Place; INDEX_FILE: string }[];
  readonly privateFiles: PrivateFile[];
  readonly linkFolders: LinkFolder[];
  /** Mount points that are entered only for a request whose own path leads there, since their disks may hang. */
  readonly otherDisks: Bytes[];
}

/** All that a worker knows of one site, for one kind of visitor. The names in capitals are those of the config file. */
export interface SiteSettings extends Surroundings {
  /** Unset for requests that no site covers. */
  readonly root?: string;
  /** Empty, or the decoded path that the site answers under, with no trailing slash. */
  readonly prefix: string;
  /** Of a site with a password, a member has given it and a guest has not. */
  readonly access: 'open' | 'member' | 'guest';
  readonly INDEX_FILE: string;
  readonly CLEAN_URLS: boolean;
  readonly FALLBACK_FILE?: string;
  readonly DIRECTORY_LISTING: boolean;
  readonly FOLDER_ZIP: boolean;
  readonly FOLDER_SEARCH: boolean;
  readonly SERVE_PRECOMPRESSED: boolean;
  readonly COMPRESS_TEXT: boolean;
  readonly SITE_RULES: boolean;
  readonly MAX_AGE: number;
  readonly PAGE_MAX_AGE?: number;
  readonly MIME_TYPES: [extension: string, type: string][];
  readonly DEFAULT_TYPE: string;
  readonly ALLOW_ORIGINS: string[];
  readonly AUTH_REALM: string;
  readonly AUTH_EXCEPT: string[];
  readonly SERVE_DOTS: DotPolicy;
  readonly USE_CHROOT: boolean;
  readonly headers: Header[];
  /** The TLS port, if plain requests are sent there. */
  readonly redirectPort?: number;
  /** By status. The first that can be served is used. */
  readonly errorPages: Partial<Record<number, string[]>>;
  /** Browsers then get a built-in page for an error that has none of the owner's. */
  readonly hasPreset: boolean;
  /** Answer as static hosts do: 404 for a folder with no index, and the nearest 404.html as its page. */
  readonly isGenerated: boolean;
}
