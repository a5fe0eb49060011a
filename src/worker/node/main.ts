import type { FromWorker, Job, SocketHandle, ToWorker, WorkerSettings } from '../../core/messages';
import type { SiteSettings } from '../../core/settings';
import { switchTo } from '../../node/accounts';
import { ignoreSignals } from '../../node/signals';
import { serve } from './serve';
import { warmUp } from './warm-up';

let settings: WorkerSettings;
/** Nothing confines this worker, so each job may be for another. */
let site: SiteSettings;

function report(message: FromWorker, then?: () => void): void {
  process.send!(message, (error: Error | null) => (error ? process.exit(1) : then?.()));
}

async function boot(): Promise<void> {
  // Warming up loads all that serving needs, while the installation can still be read.
  await warmUp(settings, site);
  if (settings.account) switchTo(settings.account);
  report({ type: 'ready' });
}

async function take(job: Job, socket: SocketHandle): Promise<void> {
  report(await serve(job, socket, settings, site, report), job.last ? () => process.exit(0) : undefined);
}

ignoreSignals();

process.on('disconnect', () => process.exit(1));

process.on('message', (message: ToWorker, socket: unknown) => {
  if (message.type === 'configure') {
    settings = message.settings;
    site = message.site!;
    void boot();
  } else if (message.type === 'assign') {
    site = message.site;
  } else {
    void take(message, socket as SocketHandle);
  }
});
