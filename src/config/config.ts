import type { Bytes } from '../core/http/bytes';
import type { Account, KernelLayer } from '../core/messages';
import type { FileId } from '../core/system';
import type { Flags } from './flags';
import type { Layout } from './layout';
import type { Settings } from './settings';
import type { Site, Source } from './sites';

/** The settings, and all that the preflight found out about this machine. */
export interface Config {
  /** The server's, and the main site's. */
  settings: Settings;
  /** The main config, and then the site files. */
  sources: Source[];
  sites: Site[];
  layout: Layout;
  /** The real paths of the files that were read for this config, and that no client may have. */
  secretFiles: Map<FileId, Bytes>;
  /** By user file, what the load has said is wrong with it. */
  userFileProblems: Map<string, string[]>;
  defaultRoot?: DefaultRoot;
  /** The log lies in a served folder, where old logs are refused only while LOG_FILE names it. */
  isLogInRoot: boolean;
  /** MAX_REQUESTS is unset, and follows from the memory. */
  isSizedByMemory: boolean;
  /** Who the primary becomes once its ports are open. */
  user?: User;
  workers: WorkerPlan;
  /** None unless HTTPS is on. The first is for a client that names no host of another. */
  certificates: Certificate[];
}

/** What is served while DOCUMENT_ROOT is unset. It is chosen once, so that a reload cannot drift to another folder. */
export interface DefaultRoot {
  path: string;
  isWorkingDirectory: boolean;
}

export interface User extends Account {
  name: string;
}

/** Who workers run as. With no field, they run as the primary does, and the settings or the user say so. */
export interface Identity {
  /** Who workers become before they take a connection. */
  account?: Account;
  /** Why they stay root, though they were not told to. */
  obstacle?: string;
}

/** Which kind of worker serves, and how it is confined. */
export interface WorkerPlan extends Identity {
  isSandboxed: boolean;
  layers: KernelLayer[];
  /** One line for the owner. */
  summary: string;
  /** The machine lacks a part of the sandbox that the settings would use. */
  fallsShort: boolean;
}

/** A certificate and its key, checked. */
export interface Certificate {
  /** None for that of the main config. */
  hosts: string[];
  file: string;
  /** Both in PEM form. */
  cert: string;
  key: string;
  keyType?: string;
  /** In milliseconds since 1970. */
  expires: number;
}

export interface MainFile {
  name?: string;
  /** It is a ./.env that nobody named. */
  isUnasked: boolean;
  content: Buffer;
}

/** The loader's descriptor, on which it reads its job and writes lines. */
export const LOADER_CHANNEL = 3;

export interface LoadJob {
  /** The server's descriptors that the loader has, in this order, after its channel. */
  descriptors: number[];
  flags: Flags;
  /** The working directory's path at the start. A deploy may have put another folder there since. */
  cwd?: string;
  /** Set at the start. */
  mainFile?: MainFile;
  /** Set for a reload. */
  previous?: Config;
  /** The looks at a disk that did not return in an earlier try, and are left out. */
  silent: string[];
}

export interface LoadResult {
  /** Only if there are no problems. */
  config?: Config;
  problems: string[];
  warnings: string[];
}
