/// A queue whose two ends take constant time. An array's `removeFirst` moves all the rest.
struct Line<Element> {
  /// The oldest is last.
  private var front: [Element] = []
  private var back: [Element] = []

  var count: Int { front.count + back.count }
  var all: [Element] { front.reversed() + back }
  var last: Element? { back.last ?? front.first }

  mutating func append(_ item: Element) {
    back.append(item)
  }

  mutating func popFirst() -> Element? {
    if front.isEmpty {
      swap(&front, &back)
      front.reverse()
    }
    return front.popLast()
  }

  mutating func removeAll(where isGone: (Element) -> Bool) {
    front.removeAll(where: isGone)
    back.removeAll(where: isGone)
  }
}
