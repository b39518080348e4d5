/** A question that the docs say has no answer. The product must call it BAD_USER_INPUT. */
export class Refusal extends Error {}
