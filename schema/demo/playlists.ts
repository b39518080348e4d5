import type { playlistTrack } from "../tables.ts";
import type { Track } from "./catalogue.ts";
import { GENRES } from "./genres.ts";
import { Random } from "./random.ts";

interface Playlist {
  playlistId: number;
  name: string;
  /** The chance that it holds any one track. */
  breadth: number;
  /** Genres whose tracks it mostly holds as well. */
  genres: string[];
}

// Two share a name, and overlap, so grouping by name meets one track twice. The last is empty.
const THEMES: [name: string, breadth: number, ...genres: string[]][] = [
  ["Essentials", 0.5],
  ["Staff Picks", 0.2],
  ["Road Trip", 0.12, "Rock", "Country"],
  ["Late Night", 0.05, "Jazz", "Blues", "Ambient"],
  ["Workout", 0.08, "Hip-Hop", "Electronic"],
  ["Turn It Up", 0.01, "Metal", "Punk"],
  ["Sunday Morning", 0.08, "Folk", "Soul & Funk"],
  ["Staff Picks", 0.15],
  ["Deep Focus", 0.02, "Classical", "Ambient", "Film Scores"],
  ["Fiesta", 0.02, "Música Latina", "Reggae", "Afrobeat"],
  ["Sing Along", 0.04, "Pop"],
  ["Café Society", 0.03, "Jazz"],
  ["Rainy Days", 0.1],
  ["Hidden Gems", 0.08],
  ["Dinner Party", 0.05, "Soul & Funk"],
  ["Summer '23", 0.03],
  ["Editor's Dozen", 0.0035],
  ["Coming Soon", 0],
];

export const PLAYLISTS: Playlist[] = THEMES.map(([name, breadth, ...genres], index) => ({
  playlistId: index + 1,
  name,
  breadth,
  genres,
}));

export function* makePlaylistEntries(seed: number, tracks: Track[]): Generator<typeof playlistTrack.$inferSelect> {
  const random = new Random(seed);
  const listed = tracks.filter(({ trackId }) => trackId % 29 !== 0);
  for (const { playlistId, breadth, genres } of PLAYLISTS) {
    const favoured = new Set<number | null>(GENRES.filter(({ name }) => genres.includes(name)).map((g) => g.genreId));
    for (const { trackId, genreId } of listed) {
      if (random.chance(favoured.has(genreId) ? 0.8 : breadth)) yield { playlistId, trackId };
    }
  }
}
