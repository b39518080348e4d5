import { belongsTo, entities, field, hasMany, hasOne, through } from "cuboid";
import { sql } from "drizzle-orm";
import * as tables from "./tables.ts";

export const music = entities({
  tables,
  relations: {
    artist: { albums: hasMany("album"), tracks: through(["albums", "tracks"]) },
    album: { artist: belongsTo("artist"), tracks: hasMany("track") },
    genre: { tracks: hasMany("track") },
    mediaType: { tracks: hasMany("track") },
    track: {
      album: belongsTo("album"),
      genre: belongsTo("genre"),
      mediaType: belongsTo("mediaType"),
      entries: hasMany("playlistTrack"),
      playlists: through(["entries", "playlist"]),
      invoiceLines: hasMany("invoiceLine"),
    },
    playlist: { entries: hasMany("playlistTrack"), tracks: through(["entries", "track"]) },
    playlistTrack: { playlist: belongsTo("playlist"), track: belongsTo("track") },
    employee: { manager: belongsTo("employee"), reports: hasMany("employee"), customers: hasMany("customer") },
    customer: {
      supportRep: belongsTo("employee"),
      invoices: hasMany("invoice"),
      latestInvoice: hasOne("invoice", {
        orderBy: [
          { field: "invoiceDate", direction: "DESC" },
          { field: "invoiceId", direction: "DESC" },
        ],
      }),
    },
    invoice: { customer: belongsTo("customer"), lines: hasMany("invoiceLine") },
    invoiceLine: { invoice: belongsTo("invoice"), track: belongsTo("track") },
  },
  details: {
    artist: (artist) => ({ label: artist.name }),
    album: (album) => ({ label: album.title }),
    genre: (genre) => ({ label: genre.name }),
    mediaType: (mediaType) => ({ label: mediaType.name }),
    playlist: (playlist) => ({ label: playlist.name }),
    playlistTrack: () => ({ hidden: true, description: "A track's entry in a playlist." }),
    track: (track) => ({ label: track.name }),
    employee: (employee) => ({
      label: "fullName",
      fields: { fullName: field(sql`${employee.firstName} || ' ' || ${employee.lastName}`) },
    }),
    customer: (customer) => ({
      label: "fullName",
      fields: { fullName: field(sql`${customer.firstName} || ' ' || ${customer.lastName}`) },
    }),
  },
});
