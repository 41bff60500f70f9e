import Foundation

/// The app's errors that Rust holds errors of, by number, so that each can come back as itself.
enum Originals {
  private typealias Kept = (error: any Error, holders: Int)

  private static let table: Locked<(last: UInt64, kept: [UInt64: Kept])> = Locked((0, [:]))

  static func keep(_ error: any Error) -> UInt64 {
    table.with {
      $0.last += 1
      $0.kept[$0.last] = (error, 1)
      return $0.last
    }
  }

  /// Keeps it for one more holder, and says whether it is here.
  static func share(_ number: UInt64) -> Bool {
    table.with {
      $0.kept[number]?.holders += 1
      return $0.kept[number] != nil
    }
  }

  /// With `letsGo` the caller is one of its holders, which is now done with it.
  static func find(_ number: UInt64, letsGo: Bool) -> (any Error)? {
    table.with {
      guard let (error, holders) = $0.kept[number] else { return nil }
      if letsGo { $0.kept[number] = holders > 1 ? (error, holders - 1) : nil }
      return error
    }
  }

  /// Serves `SIGNAL_FORGET`. The error may hold anything, whose `deinit` must not run in here.
  static func forget(_ number: UInt64) {
    let isLast = table.with {
      guard let (error, holders) = $0.kept[number], holders > 1 else { return true }
      $0.kept[number] = (error, holders - 1)
      return false
    }
    if isLast { DispatchQueue.global(qos: .utility).async { _ = find(number, letsGo: true) } }
  }
}
