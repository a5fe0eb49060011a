import type { Config } from './config';
import type { Key } from './settings';

/**
 * A file that is being saved is empty or cut short for a moment, and may still be valid. Gives a complaint for each
 * loss that would make a reload publish something.
 */
export function lostLines(old: Config, loaded: Config): string[] {
  if (loaded.isFileEmpty && !old.isFileEmpty) {
    return [`${loaded.file} is empty. If you mean to go back to the defaults, restart the server.`];
  }

  const isLost = (key: Key): boolean => old.assigned.has(key) && !loaded.assigned.has(key);
  const complaints: string[] = [];
  const complain = (key: Key, advice: string): number =>
    complaints.push(`${key} has gone from ${loaded.file}. ${advice}`);

  for (const key of ['AUTH_USER', 'VIRTUAL_HOSTS'] as const) {
    if (isLost(key) && !loaded.emptied.has(key)) complain(key, `To do without it, write "${key}=".`);
  }
  if (isLost('AUTH_PASSWORD') && loaded.settings.AUTH_USER) {
    complain('AUTH_PASSWORD', 'To turn authentication off, write "AUTH_USER=".');
  }
  if (isLost('DOCUMENT_ROOT')) complain('DOCUMENT_ROOT', 'To go back to the default folder, restart the server.');
  return complaints;
}
