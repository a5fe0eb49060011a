export const WORKERS = {
  sandboxed: ['sandboxed workers', {}],
  node: ['a Node worker for each request', { WORKER_SANDBOX: false }],
  reused: ['reused sandboxed workers', { REQUESTS_PER_WORKER: 0 }],
  'reused-node': ['reused Node workers', { REQUESTS_PER_WORKER: 0, WORKER_SANDBOX: false }],
};

const chosen = process.env.NASMSERVER_WORKERS ?? 'sandboxed';

/**
 * For describe.each, around tests of what a worker does. CI runs them on every kind, and picks them out for the
 * sanitizer by the kind's name, so the title must hold it: `describe.each(MODES)('with %s', ...)`.
 */
export const MODES = chosen === 'all' ? Object.values(WORKERS) : chosen.split(',').map((name) => WORKERS[name]);

/** In place of MODES, around tests of the primary alone, where another kind of worker could find nothing more. */
export const ONE_MODE = [['default workers', {}]];

export const isSandboxed = (mode) => mode.WORKER_SANDBOX !== false;
