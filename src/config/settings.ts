import type { Header } from '../core/http/response';
import * as is from './parsers';
import { PRODUCT } from './version';
import * as when from './widening';

/** A site's key may differ from one site to the next. The server's are set once. */
type Scope = 'server' | 'site';

interface Traits<T, W> {
  /** A reload makes such a change only if a whole, new line asks for it. */
  widens: when.Widens<T>;
  /** Workers get it as it is. */
  forWorkers?: W;
  /** In the main config, a relative path is looked for beside that file too. */
  isBesideConfig?: boolean;
  /** A port that is open stays so, and root is not regained. So a reload can turn HTTPS on, but not off. */
  needsRestart?: 'always' | 'with HTTPS' | 'to end HTTPS';
}

interface Setting<T, S extends Scope, W> extends Traits<T, W> {
  scope: S;
  parser: is.Parser<T>;
  fallback: T;
  help: string;
}

class Declarer<S extends Scope> {
  constructor(private readonly scope: S) {}

  setting<T, W extends boolean = false>(
    parser: is.Parser<T>,
    fallback: NoInfer<T>,
    traits: Traits<NoInfer<T>, W>,
    help: string,
  ): Setting<T, S, NoInfer<W>> {
    return { scope: this.scope, parser, fallback, help, ...traits };
  }

  optional<T, W extends boolean = false>(
    parser: is.Parser<T>,
    traits: Traits<NoInfer<T> | undefined, W>,
    help: string,
  ): Setting<T | undefined, S, NoInfer<W>> {
    return this.setting<T | undefined, W>(parser, undefined, traits, help);
  }
}

const [server, site] = [new Declarer('server'), new Declarer('site')];

/** Every setting, declared once. */
// prettier-ignore
export const SETTINGS = {
  PORT: server.setting(is.integer(0, 65535), 8080, { widens: when.never, needsRestart: 'always' },
    'The port to listen on; 0 picks a free one.'),
  BIND_ADDRESS: server.setting(is.address, '0.0.0.0', { widens: when.never, needsRestart: 'always' },
    'The address to listen on; :: takes both IPv4 and IPv6.'),
  HTTP_VERSION: server.setting(is.oneOf('1.0', '1.1'), '1.0', { widens: when.never },
    'With 1.1, connections stay open for further requests, and browsers resume downloads.'),

  TLS_CERT_FILE: site.optional(is.localPath, { widens: when.turnedOff, needsRestart: 'to end HTTPS', isBesideConfig: true },
    'The certificate and its chain, in PEM form. Setting it and the key turns HTTPS on.'),
  TLS_KEY_FILE: site.optional(is.localPath, { widens: when.never, needsRestart: 'to end HTTPS', isBesideConfig: true },
    'The private key, in PEM form.'),
  TLS_PORT: server.setting(is.integer(0, 65535), 8443, { widens: when.never, needsRestart: 'with HTTPS' },
    'The port for HTTPS, beside PORT.'),
  REDIRECT_TO_HTTPS: site.setting(is.boolean, true, { widens: when.turnedOff },
    'With HTTPS on, answer plain requests with a redirect to it.'),

  DOCUMENT_ROOT: site.setting(is.root, './www', { widens: when.otherRoot },
    'The folder to serve. Unset and with no ./www, it is the working directory, or none beside VIRTUAL_HOSTS.'),
  SITE_PRESET: site.optional(is.oneOf('site', 'spa', 'browse'), { widens: when.never },
    'Other defaults, for a generated site, a single-page app or a shared folder.'),
  VIRTUAL_HOSTS: server.setting(is.virtualHosts, [], { widens: when.changed },
    'A folder for each host name, as in a.example=/srv/a,b.example=/srv/b.'),
  SITE_FILES: server.setting(is.localPaths, [], { widens: when.changed, isBesideConfig: true },
    'More sites, each in a config file of its own, as in blog.env,photos.env.'),
  SITE_HOSTS: site.setting(is.hostNames, [], { widens: when.changed },
    'The host names that the site answers to; unset, any.'),
  SITE_PREFIX: site.optional(is.pathPrefix, { widens: when.changed },
    'The path that the site answers under, as in /docs.'),
  INDEX_FILE: site.setting(is.sitePath, 'index.html', { widens: (old, next, { hasListings }) => hasListings && old !== next, forWorkers: true },
    'The file served for a directory.'),
  CLEAN_URLS: site.setting(is.boolean, false, { widens: when.never, forWorkers: true },
    'Serve about.html for /about.'),
  FALLBACK_FILE: site.optional(is.sitePath, { widens: when.never, forWorkers: true },
    'For single-page apps: the file served for a page that is not there.'),
  DIRECTORY_LISTING: site.setting(is.boolean, false, { widens: when.turnedOn, forWorkers: true },
    'List a directory that has no index file.'),
  FOLDER_ZIP: site.setting(is.boolean, false, { widens: when.turnedOn, forWorkers: true },
    'With DIRECTORY_LISTING, send a folder and all below it as one zip.'),
  FOLDER_SEARCH: site.setting(is.boolean, false, { widens: when.turnedOn, forWorkers: true },
    'With DIRECTORY_LISTING, search the names below a folder.'),
  SITE_RULES: site.setting(is.boolean, false, { widens: when.turnedOff, forWorkers: true },
    'Apply the _redirects and _headers files at the top of each root.'),
  COMPRESS_TEXT: site.setting(is.boolean, false, { widens: when.never, forWorkers: true },
    'Gzip text and WebAssembly as it is sent.'),
  SERVE_PRECOMPRESSED: site.setting(is.boolean, false, { widens: when.never, forWorkers: true },
    'Serve x.br or x.gz for x to clients that accept it.'),
  MAX_AGE: site.setting(is.integer(0, 4294967295), 600, { widens: when.never, forWorkers: true },
    'Seconds that clients may cache a file; 0 makes them ask every time.'),
  PAGE_MAX_AGE: site.optional(is.integer(0, 4294967295), { widens: when.never, forWorkers: true },
    'MAX_AGE for pages and their data: HTML, JSON, plain text, XML, feeds and playlists.'),
  MIME_TYPES: site.setting(is.mediaTypes, [], { widens: when.never, forWorkers: true },
    'Media types of your own, as in gmi=text/gemini,ts=text/plain.'),
  DEFAULT_TYPE: site.setting(is.defaultType, 'application/octet-stream', { widens: when.never, forWorkers: true },
    'The media type for an unknown extension; auto gives text/plain to what begins as text.'),
  ALLOW_ORIGINS: site.setting(is.origins, [], { widens: when.moreOrigins, forWorkers: true },
    'Other origins whose pages may read the files (CORS).'),
  SERVER_NAME: server.setting(is.text, PRODUCT, { widens: when.never, forWorkers: true },
    'The Server header.'),

  ERRORDOC_400: site.optional(is.rootedSitePath, { widens: when.never },
    'The page for a malformed request.'),
  ERRORDOC_401: site.optional(is.rootedSitePath, { widens: when.never },
    'The page for a missing or wrong password. Anyone can see it.'),
  ERRORDOC_403: site.optional(is.rootedSitePath, { widens: when.never },
    'The page for a refused path.'),
  ERRORDOC_404: site.optional(is.rootedSitePath, { widens: when.never },
    'The page for a missing file.'),
  ERRORDOC_405: site.optional(is.rootedSitePath, { widens: when.never },
    'The page for a method other than GET and HEAD.'),
  ERRORDOC_DIR: site.optional(is.siteFolder, { widens: when.never },
    'Where to look for 404.html and the like, for an error that has no other page.'),

  AUTH_USER: site.optional(is.userName, { widens: when.otherLogin },
    'The user name for Basic Auth. Setting it turns authentication on.'),
  AUTH_PASSWORD: site.optional(is.text, { widens: when.otherPassword },
    'The password for Basic Auth.'),
  AUTH_FILE: site.optional(is.localPath, { widens: when.otherLogin, isBesideConfig: true },
    'An htpasswd file with a password for each user. Setting it turns authentication on.'),
  AUTH_REALM: site.setting(is.text, 'None', { widens: when.never, forWorkers: true },
    'The realm named in the login prompt.'),
  AUTH_EXCEPT: site.setting(is.publicPaths, [], { widens: when.morePublic, forWorkers: true },
    'Paths that need no password, as in /.well-known/acme-challenge/,/health.'),
  MAX_LOGIN_FAILURES: server.optional(is.integer(0, 1000), { widens: (old, next) => old && old !== next },
    'Wrong logins from one address in ten minutes before it gets 429; 0 is no limit. Unset, 10 with AUTH_FILE.'),
  SERVE_DOTS: site.setting(is.dotPolicy, false, { widens: when.moreDots, forWorkers: true },
    'Serve names that start with a dot; well-known lets only /.well-known/ through.'),
  USE_CHROOT: site.setting(is.boolean, true, { widens: when.turnedOff, forWorkers: true },
    'Refuse symlinks that lead out of the served folder.'),
  ALLOW_LINKS_TO: site.setting(is.localPaths, [], { widens: when.reachesFurther },
    'Folders that symlinks may lead into all the same, as in /usr/share/javascript.'),
  DROP_PRIVILEGES: server.optional(is.boolean, { widens: when.declined },
    'Under root, run workers as the user "nobody". Unset, only if that user can read the site.'),
  DROP_TO_USER: server.optional(is.userName, { widens: when.never, needsRestart: 'always' },
    'Under root, open the ports and then become this user for good, workers included.'),

  MAX_REQUESTS: server.setting(is.integer(1, 65535), 20, { widens: when.never },
    'The most worker processes alive, and so the most requests served at once.'),
  MAX_REQUESTS_PER_CLIENT: server.optional(is.integer(1, 65535), { widens: when.never },
    'The most of those that one address, or one IPv6 /64, holds at once.'),
  SPARE_WORKERS: server.setting(is.integer(0, 65535), 20, { widens: when.never },
    'Workers kept started ahead of demand, within MAX_REQUESTS.'),
  REQUESTS_PER_WORKER: server.setting(is.integer(0, 4294967295), 1, { widens: (old, next) => old === 1 && next !== 1 },
    'Requests that a worker serves before it exits; 0 is no limit. 100 suits a busy site.'),
  WORKER_SANDBOX: server.optional(is.boolean, { widens: when.declined },
    'Confine each worker. Unset, as far as this machine can; true demands all of it; false means Node workers.'),

  REQUEST_TIMEOUT: server.setting(is.seconds(0.1), 10, { widens: when.never },
    'Seconds, in all, that a client has to send its request head.'),
  KEEP_ALIVE_TIMEOUT: server.setting(is.seconds(0.1), 30, { widens: when.never },
    'Seconds that an open connection may wait for its next request, with HTTP_VERSION=1.1.'),
  QUEUE_TIMEOUT: server.setting(is.seconds(0), 30, { widens: when.never },
    'Seconds that a request may wait for a slot; 0 drops it at once.'),
  SEND_TIMEOUT: server.setting(is.seconds(0.1), 30, { widens: when.never, forWorkers: true },
    'Seconds that a response may make no progress.'),
  LINGER_TIMEOUT: server.setting(is.seconds(0), 5, { widens: when.never },
    'Seconds to keep discarding input after the response; 0 is no limit.'),
  SHUTDOWN_TIMEOUT: server.setting(is.seconds(0), 30, { widens: when.never },
    'Seconds that responses get to finish when the server is told to stop.'),

  LOG_LEVEL: server.setting(is.oneOf('none', 'info', 'debug'), 'info', { widens: when.never },
    'What goes to stdout: info shows requests, debug adds settings and workers.'),
  REQUEST_LOG_FORMAT: server.setting(is.oneOf('combined', 'vhost', 'json'), 'combined', { widens: when.never },
    'The form of request lines: combined, vhost or json.'),
  LOG_FILE: server.optional(is.localPath, { widens: (old, next, { wasLogInRoot }) => wasLogInRoot && old !== next },
    'Write request lines to this file instead of stdout, at any LOG_LEVEL.'),
  LOG_MAX_SIZE: server.optional(is.size, { widens: when.never },
    'Rotate LOG_FILE at this size.'),
  LOG_MAX_FILES: server.setting(is.integer(0, 1000), 5, { widens: when.never },
    'How many rotated log files to keep.'),
  USE_X_REAL_IP: server.setting(is.boolean, false, { widens: when.never },
    'Log the address in the X-Real-IP header. For use behind a proxy that sets it.'),
  REAL_IP_HEADER: server.optional(is.headerName, { widens: when.never },
    'Log the address in this header instead, such as CF-Connecting-IP; of a list, the last.'),

  CONTROL_SOCKET: server.optional(is.socketPath, { widens: when.never, needsRestart: 'always', isBesideConfig: true },
    'A socket for --status and --reload, which only this user and root can use. The service has one.'),
  METRICS_LISTEN: server.optional(is.endpoint, { widens: when.never, needsRestart: 'always' },
    'Serve /metrics for Prometheus on this port of loopback, or at an address and a port.'),
};

export type Key = keyof typeof SETTINGS;

export const KEYS = Object.keys(SETTINGS) as Key[];

export type Settings = { readonly [K in Exclude<Key, 'DOCUMENT_ROOT'>]: (typeof SETTINGS)[K]['fallback'] } & {
  /** Unset, there is no main site. */
  readonly DOCUMENT_ROOT?: string;
  /** From the HEADER_<NAME> keys. */
  readonly headers: Header[];
};

type KeyWith<Shape> = { [K in Key]: (typeof SETTINGS)[K] extends Shape ? K : never }[Key];

export type SiteConfig = Pick<Settings, KeyWith<{ scope: 'site' }> | 'headers'>;

type ForWorkers<S extends Scope> = Pick<Settings, KeyWith<{ scope: S; forWorkers?: true }> & keyof Settings>;

const WORKERS_KEYS = KEYS.filter((key) => SETTINGS[key].forWorkers);

/** No password is among them. */
export function forWorkers<S extends Scope>(settings: Settings, scope: S): ForWorkers<S> {
  const keys = WORKERS_KEYS.filter((key) => SETTINGS[key].scope === scope);
  return Object.fromEntries(keys.map((key) => [key, settings[key]])) as ForWorkers<S>;
}

export function isKey(name: string): name is Key {
  return Object.hasOwn(SETTINGS, name);
}
