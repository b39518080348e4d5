import type { employee } from "../tables.ts";
import { handle, nameIn } from "./person-names.ts";
import { addressIn, PLACES, phoneIn } from "./places.ts";
import { cycle, Random } from "./random.ts";

const SUPPORT_REP = "Support Representative";

const POSTS = [
  { employeeId: 1, title: "Managing Director", reportsTo: null },
  { employeeId: 2, title: "Head of Sales", reportsTo: 1 },
  { employeeId: 3, title: "Head of Engineering", reportsTo: 1 },
  { employeeId: 4, title: "Support Lead", reportsTo: 2 },
  { employeeId: 5, title: SUPPORT_REP, reportsTo: 4 },
  { employeeId: 6, title: SUPPORT_REP, reportsTo: 4 },
  { employeeId: 7, title: SUPPORT_REP, reportsTo: 4 },
  { employeeId: 8, title: SUPPORT_REP, reportsTo: 2 },
  { employeeId: 9, title: "Catalogue Editor", reportsTo: 2 },
  { employeeId: 10, title: "Engineer", reportsTo: 3 },
  { employeeId: 11, title: "Engineer", reportsTo: 3 },
];

export const SUPPORT_REP_IDS: number[] = POSTS.filter(({ title }) => title === SUPPORT_REP).map(
  ({ employeeId }) => employeeId,
);

export function makeEmployees(seed: number): (typeof employee.$inferSelect)[] {
  const random = new Random(seed);
  const day = (year: number): Date => new Date(Date.UTC(year, 0, random.between(1, 365)));
  return POSTS.map((post) => {
    const office = cycle(PLACES, post.employeeId % 3);
    const name = nameIn(random, random.pick(PLACES).language);
    return {
      ...post,
      ...name,
      ...addressIn(random, office),
      birthDate: day(random.between(1968, 1997)),
      hireDate: day(2018 + Math.floor(post.employeeId / 4)),
      phone: phoneIn(random, office),
      fax: post.employeeId <= 3 ? phoneIn(random, office) : null,
      email: `${handle(name.firstName)}.${handle(name.lastName)}@store.example`,
    };
  });
}
