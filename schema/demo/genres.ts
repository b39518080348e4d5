export interface Genre {
  genreId: number;
  name: string;
  /** Its share of the artists, relative to other genres. */
  weight: number;
  typicalMinutes: number;
}

const PROFILES: [name: string, weight: number, typicalMinutes: number][] = [
  ["Rock", 22, 4.2],
  ["Pop", 13, 3.3],
  ["Jazz", 8, 5.8],
  ["Blues", 5, 4.6],
  ["Metal", 8, 5.2],
  ["Hip-Hop", 9, 3.5],
  ["Electronic", 8, 5.5],
  ["Classical", 4, 7],
  ["Folk", 4, 3.6],
  ["Country", 4, 3.4],
  ["Soul & Funk", 4, 4],
  ["Reggae", 2, 4],
  ["Punk", 3, 2.2],
  ["Música Latina", 5, 3.8],
  ["Afrobeat", 2, 6],
  ["Ambient", 1, 8],
  ["Film Scores", 2, 3],
  ["Sea Shanties", 0, 3],
];

/** A genre of weight 0 has no tracks. */
export const GENRES: Genre[] = PROFILES.map(([name, weight, typicalMinutes], index) => ({
  genreId: index + 1,
  name,
  weight,
  typicalMinutes,
}));
