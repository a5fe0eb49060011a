import { exchange, type Runtime } from '../../core/exchange';
import type { FromWorker, Job, SocketHandle, WorkerSettings } from '../../core/messages';
import { Folders } from '../../core/files/folders';
import type { SiteSettings } from '../../core/settings';
import { nodeSystem as system } from '../../node/system';
import { toClient, toRelay } from './destination';
import { NodeTransmission } from './transmission';

export async function serve(
  job: Job,
  socket: SocketHandle,
  settings: WorkerSettings,
  site: SiteSettings,
  report: Runtime['report'],
): Promise<FromWorker> {
  const transmission = new NodeTransmission(job.isSecure ? toRelay() : toClient(socket), settings.SEND_TIMEOUT);
  const last = await exchange(job, { system, settings, site, folders: new Folders(system), transmission, report });
  transmission.close();
  return last;
}
