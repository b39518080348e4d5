import { Distribution } from "./distribution.ts";
import { cycle } from "./random.ts";

const DAY = 86_400_000;
const FIRST_DAY = Date.UTC(2021, 0, 1);
const LAST_DAY = Date.UTC(2025, 11, 31);
const YEARLY_GROWTH = 1.25;

const BY_MONTH = [1.1, 0.85, 0.9, 0.9, 0.95, 0.85, 0.75, 0.8, 1, 1.05, 1.35, 1.7];
const BY_WEEKDAY_FROM_SUNDAY = [1.1, 0.85, 0.85, 0.9, 0.95, 1.3, 1.25];
const BY_HOUR = [4, 3, 2, 1, 1, 1, 2, 3, 5, 5, 6, 6, 8, 8, 7, 7, 7, 8, 10, 12, 13, 12, 9, 6];

const days = new Distribution<number>(
  Array.from({ length: (LAST_DAY - FIRST_DAY) / DAY + 1 }, (_, index) => FIRST_DAY + index * DAY),
  (day, index) => {
    const date = new Date(day);
    const season = cycle(BY_MONTH, date.getUTCMonth()) * cycle(BY_WEEKDAY_FROM_SUNDAY, date.getUTCDay());
    return season * YEARLY_GROWTH ** (index / 365);
  },
);
const hours = new Distribution<number>([...BY_HOUR.keys()], (hour) => cycle(BY_HOUR, hour));

/** The moment by which the store had made this share of its sales. 0 falls on its first day and 1 on its last. */
export function momentAt(share: number): Date {
  const day = days.locate(share);
  const hour = hours.locate(day.within);
  const second = Math.min(Math.floor(hour.within * 3600), 3599);
  return new Date(day.item + (hour.item * 3600 + second) * 1000);
}
