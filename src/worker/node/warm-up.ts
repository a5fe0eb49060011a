import { closeSync, openSync } from 'node:fs';
import { ONE_REQUEST } from '../../core/http/response';
import type { Job, WorkerSettings } from '../../core/messages';
import type { SiteSettings } from '../../core/settings';
import { serve } from './serve';

/**
 * V8 compiles a function when it is first called. Serving one request to /dev/null moves that cost from the visitor's
 * time into the boot. The page is one that ships with the program, so the site is not touched.
 */
export async function warmUp(settings: WorkerSettings, site: SiteSettings): Promise<void> {
  const request = { headOnly: false, headers: [], target: { path: '/warm-up.html', rawPath: '', query: '' } };
  const ownFolder = { ...site, root: __dirname, prefix: '', redirectPort: undefined, privateFiles: [] };

  const fd = openSync('/dev/null', 'w');
  const job: Job = { type: 'serve', ...ONE_REQUEST, request, logFiles: [], isSecure: false, last: false };
  await serve(job, { fd, close: () => closeSync(fd) }, settings, ownFolder, () => {});
}
