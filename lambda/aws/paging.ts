/** The services name the token of the next page differently. */
export interface Paged {
  readonly NextToken?: string;
  readonly nextToken?: string;
  readonly PaginationToken?: string;
}

/** Every page of a listing, one after the other. `fetch` gets the token from the page before. */
export async function* pages<Page extends Paged>(fetch: (token?: string) => Promise<Page>): AsyncGenerator<Page> {
  let token: string | undefined;
  do {
    const page = await fetch(token);
    yield page;
    token = page.NextToken ?? page.nextToken ?? page.PaginationToken;
  } while (token);
}
