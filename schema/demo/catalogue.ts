import type { album, artist, track } from "../tables.ts";
import { Distribution } from "./distribution.ts";
import { GENRES, type Genre } from "./genres.ts";
import { artistName, title, trackName } from "./music-names.ts";
import { personName } from "./person-names.ts";
import { Random } from "./random.ts";

export type Track = typeof track.$inferSelect;

export interface Catalogue {
  artists: (typeof artist.$inferSelect)[];
  albums: (typeof album.$inferSelect)[];
  tracks: Track[];
}

interface MediaType {
  mediaTypeId: number;
  name: string;
  weight: number;
  kilobitsPerSecond: number;
  price: string;
}

/** What the tracks of one album have in common. */
interface Release {
  albumId: number;
  genre: Genre;
  media: MediaType;
  price: string;
  writers: string[];
}

const VIDEO: MediaType = { mediaTypeId: 5, name: "Concert video", weight: 0, kilobitsPerSecond: 2500, price: "1.99" };

export const MEDIA_TYPES: MediaType[] = [
  { mediaTypeId: 1, name: "MP3 audio", weight: 60, kilobitsPerSecond: 256, price: "0.99" },
  { mediaTypeId: 2, name: "AAC audio", weight: 25, kilobitsPerSecond: 192, price: "0.99" },
  { mediaTypeId: 3, name: "FLAC lossless audio", weight: 11, kilobitsPerSecond: 900, price: "1.29" },
  { mediaTypeId: 4, name: "Studio master audio", weight: 4, kilobitsPerSecond: 2800, price: "2.49" },
  VIDEO,
];

const TRACK_COUNT = 3500;

const genres = new Distribution<Genre>(GENRES, (genre) => genre.weight);
const mediaTypes = new Distribution<MediaType>(MEDIA_TYPES, (media) => media.weight);

export function makeCatalogue(seed: number): Catalogue {
  const random = new Random(seed);
  const { artists, albums, tracks }: Catalogue = { artists: [], albums: [], tracks: [] };

  for (let artistId = 1; tracks.length < TRACK_COUNT; artistId++) {
    let name = artistName(random);
    while (artists.some((other) => other.name === name)) name = artistName(random);
    artists.push({ artistId, name });

    // The first artists cover every genre that is meant to have tracks.
    const own = GENRES[artistId - 1];
    const genre = own?.weight ? own : genres.sample(random);
    const writers = [personName(random), personName(random), personName(random)];
    const albumCount = artistId % 20 === 0 ? 0 : random.pick([1, 1, 1, 1, 2, 2, 3, 5]);

    for (let made = 0; made < albumCount && tracks.length < TRACK_COUNT; made++) {
      const albumId = albums.length + 1;
      const media = albumId % 15 === 0 ? VIDEO : mediaTypes.sample(random);
      const price = albumId % 22 === 0 && media.price === "0.99" ? "0.69" : media.price;
      const release: Release = { albumId, genre, media, price, writers };
      albums.push({ albumId, artistId, title: title(random) + (media === VIDEO ? ": In Concert" : "") });
      for (let left = random.between(6, 15); left > 0; left--)
        tracks.push(makeTrack(random, tracks.length + 1, release));
    }
  }
  return { artists, albums, tracks };
}

function makeTrack(random: Random, trackId: number, { albumId, genre, media, price, writers }: Release): Track {
  const minutes = genre.typicalMinutes * (0.4 + 0.6 * (random.next() + random.next())) * (media === VIDEO ? 2 : 1);
  const milliseconds = Math.round(minutes * 60_000);
  const credited = writers.slice(0, random.pick([0, 1, 1, 2, 3]));
  return {
    trackId,
    name: trackName(random, trackId),
    albumId: trackId % 61 === 0 ? null : albumId,
    mediaTypeId: media.mediaTypeId,
    genreId: trackId % 53 === 0 ? null : genre.genreId,
    composer: credited.length > 0 ? credited.join(", ") : null,
    milliseconds,
    bytes: trackId % 97 === 0 ? null : Math.round((milliseconds * media.kilobitsPerSecond) / 8),
    unitPrice: price,
  };
}
