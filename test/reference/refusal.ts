/** A question that the docs say has no answer. The product must call it BAD_USER_INPUT. */
export class Refusal extends Error {}

/** For where the product refuses by what could happen, whether or not this data makes it so. */
export const allowRefusal = ({ context }, message) => context.allowedRefusals.add(message);
