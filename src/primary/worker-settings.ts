import { realpathSync } from 'node:fs';
import type { Config } from '../config/config';
import type { WorkerSettings } from '../worker/settings';

/** Picks out what workers need. The log must be open already, so that its real path can be found. */
export function workerSettings({ settings, file, account, workers }: Config): WorkerSettings {
  const { DOCUMENT_ROOT, VIRTUAL_HOSTS, INDEX_FILE, CLEAN_URLS, FALLBACK_FILE, DIRECTORY_LISTING } = settings;
  const { SERVE_PRECOMPRESSED, MAX_AGE, SERVER_NAME, headers, SEND_TIMEOUT, USE_X_REAL_IP } = settings;
  const { AUTH_USER, AUTH_PASSWORD, AUTH_REALM, SERVE_DOTS, USE_CHROOT } = settings;
  return {
    ...{ DOCUMENT_ROOT, VIRTUAL_HOSTS, INDEX_FILE, CLEAN_URLS, FALLBACK_FILE, DIRECTORY_LISTING },
    ...{ SERVE_PRECOMPRESSED, MAX_AGE, SERVER_NAME, headers, SEND_TIMEOUT, USE_X_REAL_IP },
    ...{ AUTH_USER, AUTH_PASSWORD, AUTH_REALM, SERVE_DOTS, USE_CHROOT },
    errorPages: Object.fromEntries(
      ([400, 401, 403, 404, 405] as const).map((status) => [status, settings[`ERRORDOC_${status}`]]),
    ),
    secretFiles: namesOf(file),
    logFiles: namesOf(settings.LOG_FILE),
    account,
    layers: workers.layers,
  };
}

/** Copies and old logs may lie beside a symlink or beside its target. */
function namesOf(path: string | undefined): string[] {
  if (path === undefined) return [];
  try {
    return [...new Set([path, realpathSync.native(path)])];
  } catch {
    return [path];
  }
}
