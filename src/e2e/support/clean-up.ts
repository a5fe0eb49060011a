// What a test makes goes when it ends. What beforeAll makes goes with the file.
const cleanups = { file: [], test: undefined };

export function cleanUp(action) {
  (cleanups.test ?? cleanups.file).push(action);
}

/** The last comes first, and one that fails does not keep the others from running. */
async function runCleanups(actions) {
  try {
    await actions.pop()?.();
  } finally {
    if (actions.length > 0) await runCleanups(actions);
  }
}

beforeEach(() => {
  cleanups.test = [];
});

afterEach(() => {
  const actions = cleanups.test;
  cleanups.test = undefined;
  return runCleanups(actions);
});

afterAll(() => runCleanups(cleanups.file));
