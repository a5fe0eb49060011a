import type { SecureContext } from 'node:tls';
import type { Bytes } from '../core/http/bytes';
import type { Account, KernelLayer } from '../core/messages';
import type { FileId } from '../core/system';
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
  defaultRoot?: DefaultRoot;
  /** The log lies in a served folder, where old logs are refused only while LOG_FILE names it. */
  isLogInRoot: boolean;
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
  /** Each context draws its own key for session tickets. One that `yields` gives way to any that SNI chooses. */
  createContext(yields: boolean): SecureContext;
}
