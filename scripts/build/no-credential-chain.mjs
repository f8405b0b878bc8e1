// Stands in for the SDK's search for credentials (SSO, STS, profiles, instance metadata) in the
// function's bundle. The handler always passes its role's, and the search is a third of the SDK's size.
export function defaultProvider() {
  throw new Error("The function has only its role's credentials.");
}
