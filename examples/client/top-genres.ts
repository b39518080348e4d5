import { graphql } from "./generated/gql.ts";
import type { TopGenresQuery, TopGenresQueryVariables } from "./generated/graphql.ts";

const TOP_GENRES = graphql(`
  query TopGenres($country: String) {
    sales(groupBy: [GENRE], where: { customerCountry: { eq: $country } }, orderBy: [{ field: REVENUE, direction: DESC }], first: 5) {
      nodes { genre revenue units }
    }
  }
`);

/** The five best-selling genres, in one country or everywhere. `revenue` is an exact decimal, so it is a string. */
export async function topGenres(url: string, country?: string): Promise<TopGenresQuery["sales"]["nodes"]> {
  const variables: TopGenresQueryVariables = { country };
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query: TOP_GENRES.toString(), variables }),
  });
  const { data, errors }: { data?: TopGenresQuery | null; errors?: { message: string }[] } = await response.json();
  if (!data) throw new Error(errors?.[0]?.message ?? `The service answered ${response.status}.`);
  return data.sales.nodes;
}
