// What a test makes goes when it ends. What beforeAll makes goes with the file.
const cleanups = { file: [], test: undefined };

export function cleanUp(action) {
  (cleanups.test ?? cleanups.file).push(action);
}

async function runCleanups(actions) {
  for (const action of actions.reverse()) await action();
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
