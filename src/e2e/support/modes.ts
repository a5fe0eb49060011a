export const WORKERS = {
  sandboxed: ['sandboxed workers', {}],
  node: ['a Node worker for each request', { WORKER_SANDBOX: false }],
  reused: ['reused Node workers', { REQUESTS_PER_WORKER: 0 }],
};

const chosen = process.env.NASMSERVER_WORKERS ?? 'sandboxed';

/** For describe.each. The contract holds for every kind of worker; NASMSERVER_WORKERS=all tests it for each. */
export const MODES = chosen === 'all' ? Object.values(WORKERS) : [WORKERS[chosen]];

export const isSandboxed = (mode) => mode === WORKERS.sandboxed[1];
