// swift-tools-version: 6.0
import PackageDescription

// A package of its own, so that only the apps that want RxSwift depend on it.
let package = Package(
  name: "RopewayRx",
  platforms: [.iOS(.v13), .macOS(.v10_15)],
  products: [.library(name: "RopewayRx", targets: ["RopewayRx"])],
  dependencies: [
    .package(name: "Ropeway", path: ".."),
    .package(url: "https://github.com/ReactiveX/RxSwift.git", from: "6.0.0"),
  ],
  targets: [.target(name: "RopewayRx", dependencies: ["Ropeway", "RxSwift"])]
)
