import { closeSync, fstatSync, openSync } from 'node:fs';
import type { Config } from '../config/config';
import { describeSettings } from '../config/describe';
import { workerSettings } from '../config/worker-settings';
import { fileId, O_PATH } from '../files';
import type { Logger } from '../log/logger';
import type { FileId } from '../system';
import type { WorkerSettings } from '../worker/settings';
import { descriptorLimit, type Limits, limitsFor } from './limits';

/** What all parts of the primary go by. A reload changes it, so they read it at each use. */
export class Context {
  config!: Config;
  limits!: Limits;
  workerSettings!: WorkerSettings;
  /** Held open, so that its inode number cannot pass to a file that should be served. */
  private configFile?: { fd: number; id: FileId };

  constructor(
    readonly log: Logger,
    config: Config,
  ) {
    this.apply(config);
  }

  get privateFiles(): FileId[] {
    return this.configFile ? [this.configFile.id, ...this.log.fileIds] : this.log.fileIds;
  }

  apply(config: Config): void {
    const { file, settings, workers } = config;
    const isNewPlan = workers.summary !== this.config?.workers.summary;
    const fd = file === undefined ? undefined : openSync(file, O_PATH);
    if (this.configFile) closeSync(this.configFile.fd);
    this.configFile = fd === undefined ? undefined : { fd, id: fileId(fstatSync(fd, { bigint: true })) };

    const descriptors = descriptorLimit();
    this.config = config;
    this.limits = limitsFor(settings.MAX_REQUESTS, descriptors);

    this.log.configure(settings);
    this.workerSettings = workerSettings(settings, file, workers);
    if (isNewPlan) this.log[workers.fallsShort ? 'warn' : 'info'](workers.summary);
    for (const line of describeSettings(settings)) this.log.debug(line);
    if (this.limits.slots < settings.MAX_REQUESTS) {
      this.log.warn(
        `The limit of ${descriptors} open files allows ${this.limits.slots} requests at once, ` +
          `not MAX_REQUESTS=${settings.MAX_REQUESTS}. Raise it with "ulimit -n" or LimitNOFILE.`,
      );
    }
  }
}
