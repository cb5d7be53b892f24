/** Every page of a listing, one after the other. `fetch` gets the token that `tokenOf` found in the page before. */
export async function* pages<Page>(
  fetch: (token: string | undefined) => Promise<Page>,
  tokenOf: (page: Page) => string | undefined,
): AsyncGenerator<Page> {
  let token: string | undefined;
  do {
    const page = await fetch(token);
    yield page;
    token = tokenOf(page);
  } while (token);
}
