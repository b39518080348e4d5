import type { Language } from "./person-names.ts";
import type { Random } from "./random.ts";

export interface Place {
  country: string;
  state: string | null;
  city: string;
  /** Its share of the customers, relative to other places. */
  weight: number;
  language: Language;
  dialCode: number;
  postalPattern: string;
}

export interface Address {
  address: string | null;
  city: string | null;
  state: string | null;
  country: string | null;
  postalCode: string | null;
}

/** Cities are written "City" or "City, State", largest first. */
function country(
  name: string,
  language: Language,
  dialCode: number,
  postalPattern: string,
  weight: number,
  cities: string,
): Place[] {
  return cities.split("; ").map((entry, rank) => {
    const [city = entry, state = null] = entry.split(", ");
    return { country: name, state, city, weight: weight / (rank + 2), language, dialCode, postalPattern };
  });
}

// Paris, London and Portland each name two cities, which only their parent levels tell apart.
export const PLACES: Place[] = [
  ...country("USA", "english", 1, "#####", 16, "New York, NY; Los Angeles, CA; Chicago, IL; Austin, TX; Oakland, CA"),
  ...country("USA", "english", 1, "#####", 5, "Seattle, WA; Portland, OR; Nashville, TN; Portland, ME; Paris, TX"),
  ...country("Canada", "english", 1, "@#@ #@#", 6, "Toronto, ON; Vancouver, BC; London, ON"),
  ...country("Canada", "french", 1, "@#@ #@#", 3, "Montréal, QC; Québec, QC"),
  ...country("United Kingdom", "english", 44, "@@# #@@", 8, "London; Manchester; Glasgow"),
  ...country("France", "french", 33, "#####", 7, "Paris; Lyon; Orléans"),
  ...country("Germany", "german", 49, "#####", 8, "Berlin; München; Köln"),
  ...country("Brazil", "portuguese", 55, "#####-###", 7, "São Paulo, SP; Belo Horizonte, MG; Florianópolis, SC"),
  ...country("India", "indian", 91, "######", 5, "Mumbai, MH; Bengaluru, KA; Pune, MH"),
  ...country("Japan", "japanese", 81, "###-####", 5, "Tokyo; Ōsaka"),
  ...country("Australia", "english", 61, "####", 4, "Melbourne, VIC; Adelaide, SA"),
  ...country("Mexico", "spanish", 52, "#####", 3, "Guadalajara, JAL; Mérida, YUC"),
  ...country("Spain", "spanish", 34, "#####", 3, "Madrid; Málaga"),
  ...country("Sweden", "swedish", 46, "### ##", 2, "Göteborg; Malmö"),
  ...country("Poland", "polish", 48, "##-###", 2, "Kraków; Łódź"),
  ...country("Portugal", "portuguese", 351, "####-###", 2, "Lisboa"),
];

const STREETS: Record<Language, string[]> = {
  english: ["# Maple Avenue", "# Station Road", "# Lakeview Drive", "# Mill Lane", "# Juniper Street"],
  french: ["#, rue des Érables", "#, avenue de la Gare", "#, rue du Marché"],
  german: ["Lindenstraße #", "Mühlenweg #", "Am Stadtpark #"],
  portuguese: ["Rua das Acácias, #", "Avenida do Mar, #", "Travessa São João, #"],
  spanish: ["Calle del Álamo #", "Avenida del Sol #", "Paseo del Río #"],
  swedish: ["Björkvägen #", "Storgatan #", "Skolgränd #"],
  polish: ["ul. Ogrodowa #", "ul. Długa #", "ul. Słoneczna #"],
  indian: ["# Temple Road", "# Nehru Marg", "# Lake View Colony"],
  japanese: ["2-# Sakuragaoka", "4-# Honmachi", "1-# Midori-chō"],
};

export function addressIn(random: Random, place: Place): Address {
  return {
    address: random.pick(STREETS[place.language]).replace("#", String(random.between(1, 240))),
    city: place.city,
    state: place.state,
    country: place.country,
    postalCode: random.fill(place.postalPattern),
  };
}

export function phoneIn(random: Random, place: Place): string {
  return `+${place.dialCode} ${random.between(201, 989)} ${random.fill("555 01##")}`;
}
