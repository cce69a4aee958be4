-- The same networks on lazy lists, with machine numbers.
import Data.List (foldl', scanl', tails)
import System.Environment (getArgs)

figures :: Int -> Int
figures n = figure !! n
  where
    minus xs@(x : xt) ys@(y : yt)
      | x < y = x : minus xt ys
      | x > y = minus xs yt
      | otherwise = minus xt yt
    figure = scanl' (+) 1 ground
    ground = 2 : 4 : minus [5 ..] (drop 2 figure)

kolakoski :: Int -> Int
kolakoski n = foldl' (+) 0 (take n k)
  where
    symbol i = 2 - i `rem` 2
    run (i, size) = if size == 1 then [symbol i] else [symbol i, symbol i]
    k = [1, 2, 2] ++ concatMap run (zip [1 ..] (drop 2 k))

resample :: Int -> Double
resample n = foldl' (+) 0 (map abs (take n (down (fir (up tone)))))
  where
    tone = [sin (0.01 * fromIntegral i) | i <- [0 :: Int ..]]
    up (x : xs) = x : 0 : up xs
    fir = map (sum . zipWith (*) [0.125, 0.5, 0.75, 0.5, 0.125]) . tails
    down xs = head xs : down (drop 3 xs)

server :: Int -> Int
server n = length (filter (20 <) (zipWith (-) departures customers))
  where
    noise = iterate (\x -> 48271 * x `rem` 2147483647)
    arrivals = scanl1 (+) . map (\x -> x `rem` 19 + 1) . noise
    merge xs@(x : xt) ys@(y : yt) = if x <= y then x : merge xt ys else y : merge xs yt
    customers = takeWhile (n >) (merge (arrivals 1) (arrivals 2026))
    service = map (\x -> x `rem` 8 + 1) (noise 77)
    departures = zipWith3 (\come free work -> max come free + work) customers (0 : departures) service

sigmadelta :: Int -> Double
sigmadelta n = foldl' (+) 0 (map (abs . mean) (chunks bits))
  where
    triangle = [0.001 * fromIntegral (500 - abs (1000 - i `rem` 2000)) | i <- [1 .. n]]
    first = scanl1 (+) (zipWith (-) triangle (0 : bits))
    second = scanl1 (+) (zipWith (-) first (0 : bits))
    bits = map (\v -> if 0 <= v then 1 else -1) (second :: [Double])
    chunks [] = []
    chunks xs = let (piece, rest) = splitAt 64 xs in piece : chunks rest
    mean xs = sum xs / fromIntegral (length xs)

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size :: Int
  putStrLn $ case name of
    "figures" -> show (figures n)
    "kolakoski" -> show (kolakoski n)
    "resample" -> show (resample n)
    "server" -> show (server n)
    "sigmadelta" -> show (sigmadelta n)
