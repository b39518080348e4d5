const steps = [];

/** Registers something to do when the current test file has ended. */
export function afterFile(step) {
  steps.push(step);
}

export function cleanUp() {
  return Promise.all(steps.splice(0).map((step) => step()));
}
