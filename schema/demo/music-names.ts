import { personName } from "./person-names.ts";
import type { Random } from "./random.ts";

const ADJECTIVES = `Amber Bitter Borrowed Brave Broken Burning Copper Crooked Distant Electric Faded Golden Hollow Idle
  Lonely Lucky Midnight Narrow Neon Northern Pale Paper Patient Quiet Restless Rusty Scarlet Silver Sleepless Slow
  Static Sudden Tender Velvet Wandering Wild`.split(/\s+/);

const NOUNS = `Anchor Avenue Balloon Bridge Canyon Carousel Cathedral Comet Crow Daydream Engine Ember Garden Ghost
  Harbour Heart Highway Horizon Island Lantern Letter Machine Meadow Mirror Moon Orchard Parade Pilot Radio River Sailor
  Satellite Shadow Signal Sparrow Station Stranger Summer Tide Tower Train Window Winter`.split(/\s+/);

const VERBS = "Chasing Counting Crossing Finding Following Leaving Losing Painting Remembering Waking".split(" ");

// Some hold characters that a text filter or an export has to escape.
const ODD_TITLES = [
  "100% Yours",
  "Águas de Outono",
  "Café à Minuit",
  "Canción del Faro",
  "Don't Wake the Neighbours",
  "Either\\Or",
  "Hello, Goodnight",
  'The "Last" Waltz Home',
  "Über den Dächern",
  "untitled_07",
  "夜の電車",
];

export function artistName(random: Random): string {
  return random.pick<() => string>([
    () => `The ${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}s`,
    () => `${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}`,
    () => personName(random),
    () => `${personName(random)} & the ${random.pick(NOUNS)}s`,
    () => `${personName(random)} ${random.pick(["Trio", "Quartet", "Band", "Ensemble"])}`,
  ])();
}

export function title(random: Random): string {
  return random.pick<() => string>([
    () => `${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}`,
    () => `${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}s`,
    () => `${random.pick(VERBS)} the ${random.pick(NOUNS)}`,
    () => `${random.pick(NOUNS)} ${random.pick(["of", "in", "by", "under"])} the ${random.pick(NOUNS)}`,
    () => `${random.pick(NOUNS)}s and ${random.pick(NOUNS)}s`,
  ])();
}

export function trackName(random: Random, trackId: number): string {
  const odd = trackId % 100 === 0 ? ODD_TITLES[trackId / 100 - 1] : undefined;
  const version = random.chance(0.06) ? random.pick([" (Live)", " (Acoustic)", " (Reprise)", ", Pt. 2"]) : "";
  return odd ?? title(random) + version;
}
