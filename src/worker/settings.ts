import type { SiteSettings } from '../site/settings';

export interface Account {
  uid: number;
  gid: number;
}

/** The layers of confinement that a kernel may lack. */
export const KERNEL_LAYERS = ['seccomp', 'Landlock'] as const;

export type KernelLayer = (typeof KERNEL_LAYERS)[number];

/** All that a worker is told of the configuration. */
export interface WorkerSettings extends SiteSettings {
  readonly SERVER_NAME: string;
  readonly SEND_TIMEOUT: number;
  /** In lower case. */
  readonly realIpHeader?: string;
  /** HTTPS is on, so the worker was started with the RELAY socket. */
  readonly hasRelay: boolean;
  /** Who to become before taking a connection. */
  readonly account?: Account;
  /** Those that this kernel grants. A sandboxed worker that cannot enter one of them does not serve. */
  readonly layers: KernelLayer[];
}
