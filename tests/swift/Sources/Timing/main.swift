// Prints the nanoseconds that a two-integer call takes: the median of five loops, after five to
// warm up.

import FixtureKit

func time(_ subject: any Subject) throws -> Duration {
  let calls: Int32 = 1_000_000
  var sum: Int32 = 0
  let elapsed = try ContinuousClock().measure {
    for _ in 0..<calls { sum = try subject.add(a: sum, b: 1) }
  }
  precondition(sum == calls)
  return elapsed / calls
}

let subject: any Subject = try FixtureLibrary.open().scope().take(Subject.self, "subject")
let times: [Duration] = try (0..<10).map { _ in try time(subject) }
print(Int((times.dropFirst(5).sorted()[2] / .nanoseconds(1)).rounded()))
