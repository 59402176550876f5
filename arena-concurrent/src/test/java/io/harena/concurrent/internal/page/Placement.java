package io.harena.concurrent.internal.page;

/** Records where it was placed. */
final class Placement implements PagedSegment.Occupant {
  PagedSegment segment;
  int firstPage;

  @Override
  public void placeOn(PagedSegment segment, int firstPage, int pages) {
    this.segment = segment;
    this.firstPage = firstPage;
  }
}
