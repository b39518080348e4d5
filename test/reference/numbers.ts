// Exact arithmetic. A float is its exact value, and a bound on how far a correct rounded answer may lie from it.
import { Decimal as Base } from "decimal.js";

export const Decimal = Base.clone({ precision: 80 });
const ROUNDING = 4 * Number.EPSILON;

export class Quantity {
  /** `type` is "integer", "bigint", "decimal" or "float". */
  constructor(type, value, error = 0) {
    this.type = type;
    this.value = new Decimal(value);
    this.error = error;
  }

  get size() {
    return Math.abs(this.value.toNumber());
  }

  /** The doubt that it brings into a formula, where even an exact float is binary. */
  get doubt() {
    return this.error + (this.type === "float" ? this.size * Number.EPSILON : 0);
  }

  /** Whether an answer in JSON is this number. */
  accepts(answer) {
    if (this.error === Infinity) return true;
    if (this.type === "decimal" || this.type === "bigint") return typeof answer === "string" && this.value.eq(answer);
    return typeof answer === "number" && Math.abs(answer - this.value.toNumber()) <= this.error;
  }

  toJSON() {
    return this.type === "decimal" || this.type === "bigint" ? this.value.toFixed() : this.value.toNumber();
  }
}

export const integer = (value) => new Quantity("integer", value);
export const rounded = (value, doubt = 0) => new Quantity("float", value, doubt + Math.abs(value) * ROUNDING);

function operation(method, doubtOf) {
  return (left, right) => {
    if (left === null || right === null) return null;
    const type = ["float", "decimal", "bigint", "integer"].find((one) => one === left.type || one === right.type);
    const value = left.value[method](right.value);
    return type === "float" ? rounded(value, doubtOf(left, right)) : new Quantity(type, value);
  };
}

export const plus = operation("plus", (left, right) => left.doubt + right.doubt);
export const minus = operation("minus", (left, right) => left.doubt + right.doubt);
export const times = operation("times", (left, right) => left.doubt * right.size + right.doubt * left.size);

export function ratio(top, bottom) {
  if (top === null || bottom === null) return null;
  // A divisor that may have been rounded to zero, or away from it, allows any answer.
  if (bottom.error > 0 && bottom.error >= bottom.size) return new Quantity("float", 0, Infinity);
  if (bottom.value.isZero()) return null;
  const value = top.value.div(bottom.value);
  return rounded(value, (top.doubt + Math.abs(value) * bottom.doubt) / bottom.size);
}

export const change = (now, base) =>
  ratio(minus(now, base), base && new Quantity(base.type, base.value.abs(), base.error));
